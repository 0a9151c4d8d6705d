package generate

import (
	"math"
	"math/rand/v2"

	"github.com/tensorcount/tensorcount/cnf"
)

// A puzzle gives each of its cells one value, and has a variable for each pair of the two.
type puzzle struct {
	*cnf.Formula
	values int
}

func newPuzzle(cells, values int) puzzle {
	p := puzzle{&cnf.Formula{Variables: cells * values}, values}
	for cell := range cells {
		p.someOf(func(value int) cnf.Literal { return p.has(cell, value) })
		for value := range values {
			for other := range value {
				p.forbid(p.has(cell, value), p.has(cell, other))
			}
		}
	}
	return p
}

func (p puzzle) has(cell, value int) cnf.Literal { return cnf.Literal(1 + cell*p.values + value) }

func (p puzzle) forbid(a, b cnf.Literal) { require(p.Formula, -a, -b) }

func (p puzzle) someOf(literal func(i int) cnf.Literal) {
	var c cnf.Constraint
	for i := range p.values {
		c.Literals = append(c.Literals, literal(i))
	}
	p.Constraints = append(p.Constraints, c)
}

// Colourings are those of a random graph.
func Colourings(vertices, edges, colours int, seed uint64) *cnf.Formula {
	p, r := newPuzzle(vertices, colours), rand.New(rand.NewPCG(seed, 0))
	for range edges {
		ends := r.Perm(vertices)
		for colour := range colours {
			p.forbid(p.has(ends[0], colour), p.has(ends[1], colour))
		}
	}
	return p.Formula
}

// Conflicts is a random problem after model RB of Xu and Li: each of some pairs of cells is denied a
// quarter of its pairs of values. At a density of one, about one model is expected.
func Conflicts(cells, values int, density float64, seed uint64) *cnf.Formula {
	p, r := newPuzzle(cells, values), rand.New(rand.NewPCG(seed, 0))
	for range int(density * float64(cells) * math.Log(float64(values)) / math.Log(4.0/3)) {
		ends := r.Perm(cells)
		for _, pair := range r.Perm(values * values)[:values*values/4] {
			p.forbid(p.has(ends[0], pair/values), p.has(ends[1], pair%values))
		}
	}
	return p.Formula
}

// Reworded replaces every so many clauses of two literals by two of three, which say the same.
func Reworded(f *cnf.Formula, every int) *cnf.Formula {
	for i := 0; i < len(f.Constraints); i += every {
		if c := f.Constraints[i]; c.Kind == cnf.Or && len(c.Literals) == 2 {
			v := cnf.Literal(1 + i%f.Variables)
			f.Constraints[i].Literals = []cnf.Literal{c.Literals[0], c.Literals[1], v}
			f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{c.Literals[0], c.Literals[1], -v}})
		}
	}
	return f
}

// LatinSquares says only that each row and column has each symbol somewhere.
func LatinSquares(order int) *cnf.Formula {
	p := newPuzzle(order*order, order)
	for line := range order {
		for symbol := range order {
			p.someOf(func(i int) cnf.Literal { return p.has(line*order+i, symbol) })
			p.someOf(func(i int) cnf.Literal { return p.has(i*order+line, symbol) })
		}
	}
	return p.Formula
}
