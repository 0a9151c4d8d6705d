package domain

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/search"
)

const testMemory = 64 << 20

// disguise loosens a formula a little, adds clauses across its blocks, and renames its literals.
func disguise(r *rand.Rand, f *cnf.Formula) {
	for range r.IntN(3) {
		at := r.IntN(len(f.Constraints))
		f.Constraints = slices.Delete(f.Constraints, at, at+1)
	}
	for range r.IntN(2) * r.IntN(f.Variables) {
		var c cnf.Constraint
		for range 1 + r.IntN(2) + r.IntN(2) + r.IntN(3) {
			c.Literals = append(c.Literals, (1+r.Int32N(int32(f.Variables)))*(2*r.Int32N(2)-1))
		}
		f.Constraints = append(f.Constraints, c)
	}
	names, flipped := r.Perm(f.Variables), r.Uint64()
	for _, c := range f.Constraints {
		for i, l := range c.Literals {
			v := max(l, -l)
			c.Literals[i] = l / v * cnf.Literal(names[v-1]+1) * (1 - 2*cnf.Literal(flipped>>(v%64)&1))
		}
	}
}

// inBinary draws constraints between numbers of a few bits.
func inBinary(r *rand.Rand, numbers, width int) *cnf.Formula {
	f := &cnf.Formula{Variables: numbers * width}
	for range 2 * numbers {
		ends := r.Perm(numbers)[:2]
		for range 1 << width {
			var c cnf.Constraint
			for bit := range 2 * width {
				c.Literals = append(c.Literals, cnf.Literal(1+ends[bit%2]*width+bit/2)*(2*r.Int32N(2)-1))
			}
			f.Constraints = append(f.Constraints, c)
		}
	}
	return f
}

// puzzle draws a formula with many-valued variables, of which most need several words.
func puzzle(r *rand.Rand) (f *cnf.Formula) {
	switch size := 3 + r.IntN(12); r.IntN(6) {
	case 0:
		f = generate.Colourings(2*size, r.IntN(4*size), 3, r.Uint64())
	case 1:
		f = generate.Conflicts(2+size/2, 3+r.IntN(9), 0.5+r.Float64()/2, r.Uint64())
	case 2:
		f = generate.LatinSquares(3 + r.IntN(2))
	case 3:
		f = generate.Queens(int32(3 + size/3))
	case 4:
		f = generate.Clauses(2*size, size*r.IntN(9)+3, r.Uint64())
	default:
		f = inBinary(r, 2+size/2, 2+r.IntN(2))
	}
	if r.IntN(3) == 0 {
		generate.Reworded(f, 3+r.IntN(30))
	}
	disguise(r, f)
	oracle.Weigh(r, f, oracle.AnyWeights(r))
	return f
}

func mayProject(r *rand.Rand, f *cnf.Formula) *cnf.Formula {
	share := r.Float64()
	f.Projected = r.IntN(2) == 0
	for v := range int32(f.Variables) {
		if f.Projected && r.Float64() < share {
			f.Shown = append(f.Shown, v+1)
		}
	}
	return f
}

// harass counts with few pieces or many, a tiny cache or a large one, tables early or never, a sample and pauses.
func harass(t *rapid.T, r *rand.Rand, c *Counter) *number.Result {
	c.pieces.wanted, c.cacheBytes = 1<<r.IntN(6), 1<<r.IntN(24)
	for _, w := range c.workers {
		w.leastTabled = []int{2, leastTabled, mostVariables}[r.IntN(3)]
	}
	_, err := c.Sample(t.Context(), r.Float64()/100)
	for turn := time.Microsecond; err == nil; turn *= 2 {
		var result *number.Result
		result, err = c.Run(t.Context(), turn)
		if result != nil {
			return result
		}
	}
	t.Fatal(err)
	return nil
}

func newCounter(t *rapid.T, r *rand.Rand, f *cnf.Formula) *Counter {
	c := New(f, Options{Exact: true, Memory: testMemory, Threads: 1 + r.IntN(3)})
	if c == nil {
		t.Skip("a parity constraint is too long")
	}
	return c
}

func agree(t *rapid.T, got *number.Result, want *big.Rat, satisfiable bool) {
	if got.Exact.Cmp(want) != 0 || !got.Estimate.Contains(want) || got.Satisfiable != satisfiable {
		t.Fatalf("counted %+v, want %v and satisfiable %v", got, want, satisfiable)
	}
}

func searched(t *rapid.T, f *cnf.Formula) *number.Result {
	c, err := search.New(t.Context(), f, search.Options{Exact: true, Memory: testMemory})
	if err != nil {
		t.Fatal(err)
	}
	result, err := c.Run(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAgreesWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		for range 10 {
			draw := []func(*rand.Rand, int, oracle.Weights) *cnf.Formula{oracle.Formula, oracle.Circuit}[r.IntN(2)]
			f := mayProject(r, draw(r, 10, oracle.AnyWeights(r)))
			want, satisfiable := oracle.Count(f)
			agree(t, harass(t, r, newCounter(t, r, f)), want, satisfiable)
		}
	})
}

func TestAgreesWithSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := mayProject(r, puzzle(r))
		want := searched(t, f)
		agree(t, harass(t, r, newCounter(t, r, f)), want.Exact, want.Satisfiable)
	})
}

// A worker may count a cube by the other search, so each must have the count of the formula under it.
func TestCubesAddUpToTheCount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := mayProject(r, puzzle(r))
		c, total := newCounter(t, r, f), new(big.Rat)
		cubes, err := c.Cubes(t.Context(), 1+r.IntN(8))
		if err != nil {
			t.Fatal(err)
		}
		for i, cube := range cubes {
			c.Focus(cube)
			got := harass(t, r, c)
			if total.Add(total, got.Exact); i > 0 {
				continue
			}
			under := *f
			for _, l := range cube {
				under.Constraints = append(slices.Clip(under.Constraints), cnf.Constraint{Literals: []cnf.Literal{l}})
			}
			want := searched(t, &under)
			agree(t, got, want.Exact, want.Satisfiable)
		}
		if want := searched(t, f).Exact; total.Cmp(want) != 0 {
			t.Fatalf("%d cubes add up to %v, want %v", len(cubes), total, want)
		}
	})
}

// Sparse clauses, with few or many variables shown, end in each kind of table.
func TestTablesAgreeWithSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		variables := 16 + r.IntN(22)
		f := generate.Clauses(variables, variables*(10+r.IntN(25))/10, r.Uint64())
		if disguise(r, f); r.IntN(2) == 0 {
			oracle.Weigh(r, f, oracle.AnyWeights(r))
		}
		want := searched(t, mayProject(r, f))
		agree(t, harass(t, r, newCounter(t, r, f)), want.Exact, want.Satisfiable)
	})
}

func TestARepresentativeHasItsShareOfTheCount(t *testing.T) {
	found := 0
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := []*cnf.Formula{generate.Colourings(8, r.IntN(20), 3+r.IntN(3), r.Uint64()), generate.LatinSquares(3 + r.IntN(2)), puzzle(r)}[r.IntN(3)]
		if r.IntN(2) == 0 {
			disguise(r, f)
		}
		want := searched(t, f).Exact
		cube, parts := newCounter(t, r, f).Representative()
		for _, l := range cube {
			f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{l}})
		}
		if got := searched(t, f).Exact; got.Mul(got, new(big.Rat).SetInt(parts)).Cmp(want) != 0 {
			t.Fatalf("%v parts like %v make %v, want %v", parts, cube, got, want)
		}
		found += min(1, len(cube))
	})
	if found == 0 {
		t.Error("no formula had a representative")
	}
}

func TestEveryColourOfACliqueIsFixed(t *testing.T) {
	_, parts := New(generate.Colourings(4, 100, 6, 1), Options{Memory: testMemory}).Representative()
	if parts.Int64() != 6*5*4 { // the last has no conflict left, and is counted at once
		t.Errorf("four vertices that are all neighbours make %v parts with six colours", parts)
	}
}

func TestTheSearchForSwapsIsBounded(t *testing.T) {
	const vertices, colours = 18, 10
	f := generate.Colourings(vertices, 3*vertices, colours, 1)
	for v := range cnf.Literal(vertices * colours) { // no three vertices have one colour
		for u := v - colours; u >= 0; u -= colours {
			for w := u - colours; w >= 0; w -= colours {
				f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{-v - 1, -u - 1, -w - 1}})
			}
		}
	}
	c := New(f, Options{Memory: 1 << 30})
	s := swap{board: c.board, state: c.whole().state, offsets: make([]atom, len(c.field))}
	if s.uniformBlock(); s.work < mostSwapWork || s.work > 2*mostSwapWork {
		t.Errorf("the work was %d", s.work)
	}
}

func TestCountsPastAWord(t *testing.T) {
	const vertices, colours = 200, 7
	f := generate.Colourings(vertices, 0, colours, 1)
	for v := cnf.Literal(1); v <= (vertices-1)*colours; v++ { // a path
		f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{-v, -v - colours}})
	}
	want := new(big.Int).Exp(big.NewInt(colours-1), big.NewInt(vertices-1), nil)
	got, err := New(f, Options{Exact: true, Memory: testMemory}).Run(t.Context(), 0)
	if err != nil || got.Exact.Cmp(new(big.Rat).SetInt(want.Mul(want, big.NewInt(colours)))) != 0 {
		t.Fatal(got, err)
	}
}

func TestRowsOfALatinSquareBecomeConflicts(t *testing.T) {
	c := New(generate.LatinSquares(5), Options{Exact: true, Memory: testMemory})
	got, err := c.Run(t.Context(), 0)
	if err != nil || got.Exact.Cmp(big.NewRat(161280, 1)) != 0 || c.blocks != 25 || len(c.clauses) != 0 {
		t.Fatal(got, err, c.blocks, len(c.clauses))
	}
}

func TestOnlyAnImpliedExclusionCompletesABlock(t *testing.T) {
	const cells, values = 4, 6
	if c := New(generate.Reworded(generate.Colourings(cells, 0, values, 1), 5), Options{Memory: testMemory}); c.blocks != cells {
		t.Errorf("%d reworded cells make %d blocks", cells, c.blocks)
	}
	f := generate.Colourings(1, 0, values, 1)
	f.Constraints = f.Constraints[:len(f.Constraints)-1]
	got, err := New(f, Options{Exact: true, Memory: testMemory}).Run(t.Context(), 0)
	if err != nil || got.Exact.Cmp(big.NewRat(values+1, 1)) != 0 {
		t.Errorf("a cell that may have two of its values at once: %v, %v", got, err)
	}
}

func TestDeclinesWhatIsTooLarge(t *testing.T) {
	parity := &cnf.Formula{Variables: 64, Constraints: []cnf.Constraint{{Kind: cnf.Parity}}}
	for v := range cnf.Literal(64) {
		parity.Constraints[0].Literals = append(parity.Constraints[0].Literals, v+1)
	}
	for name, f := range map[string]*cnf.Formula{"variables": {Variables: 1 << 30}, "atoms": {Variables: mostVariables}, "parity": parity} {
		if New(f, Options{Memory: 1 << 40}) != nil {
			t.Errorf("too many %s were taken", name)
		}
	}
	if New(generate.Queens(8), Options{Memory: 64 << 10}) != nil {
		t.Error("too little memory was taken")
	}
}

func TestAProjectedFormulaWithLongClausesNeedsALargeSample(t *testing.T) {
	for _, long := range []bool{false, true} {
		f := generate.Clauses(100, 360, 1)
		if long {
			f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{1, 30, 40, 50}})
		}
		for v := range int32(50) {
			f.Projected, f.Shown = true, append(f.Shown, v+1)
		}
		c := New(f, Options{Memory: testMemory})
		c.cut(func() bool { return false })
		c.pieces.finished = leastSample
		seconds, err := c.Sample(t.Context(), 0)
		if err != nil || math.IsInf(seconds, 1) != long || !c.SuitsLearning() {
			t.Errorf("with a long clause %v: %g s, %v", long, seconds, err)
		}
	}
}

func TestAHopelessCountHasNoForecastAndObeysItsContext(t *testing.T) {
	c := New(generate.Queens(30), Options{Memory: testMemory, Threads: 2})
	seconds, err := c.Sample(t.Context(), 1)
	if err != nil || !math.IsInf(seconds, 1) {
		t.Fatal(seconds, err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	result, err := c.Run(ctx, 0)
	if result != nil || !errors.Is(err, context.DeadlineExceeded) {
		t.Fatal(result, err)
	}
}
