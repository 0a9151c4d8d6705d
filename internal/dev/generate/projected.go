package generate

import (
	"math/rand/v2"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

// Showing projects a formula onto so many of its variables, which are drawn at random.
func Showing(f *cnf.Formula, shown int, seed uint64) *cnf.Formula {
	f.Projected = true
	for _, v := range rand.New(rand.NewPCG(seed, 1)).Perm(f.Variables)[:shown] {
		f.Shown = append(f.Shown, int32(v+1))
	}
	slices.Sort(f.Shown)
	return f
}

func require(f *cnf.Formula, literals ...cnf.Literal) {
	f.Constraints = append(f.Constraints, cnf.Constraint{Literals: literals})
}

// Terms says that a disjunction of so many terms tells the examples of a function from its counterexamples, as in the
// inductive inference of Kamath, Karmarkar, Ramakrishnan and Resende. The function has three terms of three literals.
func Terms(inputs, terms, examples int, seed uint64) *cnf.Formula {
	f, r := &cnf.Formula{Variables: 2 * inputs * terms}, rand.New(rand.NewPCG(seed, 0))
	// allows is the variable that says that a term allows an input to have its value in an example.
	allows := func(term, input int, example uint64) cnf.Literal {
		return cnf.Literal(1+2*(term*inputs+input)) + cnf.Literal(example>>input&1)
	}
	for i := range terms * inputs {
		require(f, cnf.Literal(2*i+1), cnf.Literal(2*i+2))
	}
	for range examples {
		example := r.Uint64()
		positive := example&0b111 == 0b101 || example>>2&0b111 == 0b010 || example>>5&0b111 == 0b110
		var takers []cnf.Literal
		for term := range terms {
			var denials []cnf.Literal
			for input := range inputs {
				if denials = append(denials, -allows(term, input, example)); positive {
					require(f, allows(term, input, example), cnf.Literal(-f.Variables-1))
				}
			}
			if positive {
				f.Variables++
				takers = append(takers, cnf.Literal(f.Variables))
			} else {
				require(f, denials...)
			}
		}
		if positive {
			require(f, takers...)
		}
	}
	return f
}

// Gates is a random circuit of AND and XOR gates, each of which reads two of the last so many signals.
func Gates(inputs, gates, reach int, seed uint64) *cnf.Formula {
	f, r := &cnf.Formula{Variables: inputs + gates}, rand.New(rand.NewPCG(seed, 0))
	for out := cnf.Literal(inputs + 1); int(out) <= f.Variables; out++ {
		back := r.Perm(min(reach, int(out-1)))
		a, b := (out-1-cnf.Literal(back[0]))*(2*r.Int32N(2)-1), (out-1-cnf.Literal(back[1]))*(2*r.Int32N(2)-1)
		if r.IntN(4) == 0 {
			f.Constraints = append(f.Constraints, cnf.Constraint{Kind: cnf.Parity, Literals: []cnf.Literal{-out, a, b}})
			continue
		}
		require(f, -out, a)
		require(f, -out, b)
		require(f, out, -a, -b)
	}
	return f
}

// Bordered has blocks of random clauses, which three hidden variables join by three variables of each that are in few clauses.
func Bordered(blocks, size int, seed uint64) *cnf.Formula {
	const hidden, border = 3, 3
	f, r := &cnf.Formula{Variables: blocks*size + hidden, Projected: true}, rand.New(rand.NewPCG(seed, 0))
	sign := func() cnf.Literal { return 2*r.Int32N(2) - 1 }
	for block := range blocks {
		first := cnf.Literal(block*size + 1)
		for v := range cnf.Literal(size) {
			f.Shown = append(f.Shown, first+v)
		}
		for i := range 3 * size {
			var literals []cnf.Literal
			for _, v := range r.Perm(size - border)[:4] {
				literals = append(literals, (first+border+cnf.Literal(v))*sign())
			}
			if i < 2*border {
				literals = append(literals, (first+cnf.Literal(i%border))*sign())
			}
			require(f, literals...)
		}
		for v := range cnf.Literal(hidden * border) {
			require(f, (first+v%border)*sign(), (cnf.Literal(f.Variables)-v/border)*sign(), (cnf.Literal(f.Variables)-(v/border+1)%hidden)*sign())
		}
	}
	return f
}
