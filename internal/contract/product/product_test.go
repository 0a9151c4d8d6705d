package product

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

// randomAxes draws roles in proportions of their own, to reach thin, batched and dot products.
func randomAxes(r *rand.Rand, maxWork int) (axes []Axis, sizeA, sizeB int) {
	roles := []Axis{{A: 1, B: 1}, {A: 1, B: 1, Kept: true}, {A: 1, Kept: true}, {B: 1, Kept: true}, {A: 1}, {B: 1}}
	var urn []Axis
	for range 1 + r.IntN(6) {
		urn = append(urn, roles[r.IntN(4+r.IntN(3))])
	}
	sizes := [][]int{{2}, {2}, {2, 2, 3}, {3}, {1, 2, 3, 5, 7, 131}}[r.IntN(5)]
	for work := 1; ; {
		axis := urn[r.IntN(len(urn))]
		axis.Size, axis.Fleeting, axis.Batched = sizes[r.IntN(len(sizes))], r.IntN(3) == 0, r.IntN(3) == 0
		if work *= axis.Size; work > maxWork {
			break
		}
		axes = append(axes, axis)
	}
	sizeA, sizeB = 1, 1
	order := r.Perm(len(axes))
	for _, i := range order {
		if axes[i].A != 0 {
			axes[i].A, sizeA = sizeA, sizeA*axes[i].Size
		}
	}
	if r.IntN(2) == 0 {
		order = r.Perm(len(axes))
	}
	for _, i := range order {
		if axes[i].B != 0 {
			axes[i].B, sizeB = sizeB, sizeB*axes[i].Size
		}
	}
	return axes, sizeA, sizeB
}

func randomEntries(r *rand.Rand, size int) []float64 {
	entries := make([]float64, size)
	for i := range entries {
		entries[i] = float64(r.IntN(2001) - 1000)
	}
	return entries
}

// enumerate adds every term to its place in the result.
func enumerate(axes []Axis, strides []int, a, b []float64, want map[int]int64, at int) {
	if len(axes) == 0 {
		want[at] += int64(a[0]) * int64(b[0])
		return
	}
	for i := range axes[0].Size {
		enumerate(axes[1:], strides[1:], a[i*axes[0].A:], b[i*axes[0].B:], want, at+i*strides[0])
	}
}

func checkProduct(t *rapid.T, prepare func([]Axis) *Product) {
	const prime = 65537
	r := oracle.Source(t)
	axes, sizeA, sizeB := randomAxes(r, 1<<r.IntN(19))
	p, a, b := prepare(axes), randomEntries(r, sizeA), randomEntries(r, sizeB)
	terms := Terms{Scale: 2}
	if r.IntN(2) == 0 {
		terms.Modulus = kernel.NewModulus(prime)
	}
	c, want := randomEntries(r, p.Size), map[int]int64{}
	seen, err := NewExecutor(1+r.IntN(3)).Multiply(t.Context(), p, c, a, b, terms)
	if err != nil {
		t.Fatal(err)
	}
	enumerate(axes, p.Strides, a, b, want, 0)
	if len(want) != volume(axes, kept) {
		t.Fatalf("%v: the strides %v overlap", axes, p.Strides)
	}
	for at, sum := range want {
		difference := int64(c[at]) - 2*sum
		if terms.Modulus.IsZero() && (difference != 0 || seen.With(c[at]) != seen) || difference%prime != 0 {
			t.Fatalf("%v: entry %d is %v, want %d within %v", axes, at, c[at], 2*sum, seen)
		}
	}
}

func checkQuadProduct(t *rapid.T, prepare func([]Axis) *Product) {
	primes := [4]uint32{1031, 1033, 8191, 15607}
	r, moduli := oracle.Source(t), kernel.NewModuli(primes)
	axes, sizeA, sizeB := randomAxes(r, 1<<r.IntN(19))
	p, a, b, want := prepare(axes), randomEntries(r, sizeA), randomEntries(r, sizeB), map[int]int64{}
	enumerate(axes, p.Strides, a, b, want, 0)
	kernel.Best().Split(a, a, moduli)
	kernel.Best().Split(b, b, moduli)
	c := randomEntries(r, p.Size)
	if _, err := NewExecutor(1+r.IntN(3)).Multiply(t.Context(), p, c, a, b, Terms{Scale: 1, Moduli: moduli}); err != nil {
		t.Fatal(err)
	}
	for at, sum := range want {
		for k, residue := range kernel.Quads(c)[at] {
			if (int64(residue)-sum)%int64(primes[k]) != 0 || max(residue, -residue) > kernel.MaxResidue {
				t.Fatalf("%v: entry %d is %v, want %d", axes, at, kernel.Quads(c)[at], sum)
			}
		}
	}
}

func TestProductsEqualEnumeration(t *testing.T) {
	t.Run("scalar", rapid.MakeCheck(func(t *rapid.T) {
		checkProduct(t, Scalar)
		checkQuadProduct(t, Scalar)
	}))
	for _, set := range kernel.Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			prepare := func(axes []Axis) *Product { return Vector(axes, set) }
			for range 2 {
				checkProduct(t, prepare)
				checkQuadProduct(t, prepare)
			}
		}))
	}
}

func TestStreamedResultIsComplete(t *testing.T) {
	axes, sizeA, sizeB := binaryShape(0, 20, 2, 0)
	r, p := rand.New(rand.NewPCG(1, 1)), Vector(axes, kernel.Best())
	a, b, c := randomEntries(r, sizeA), randomEntries(r, sizeB), grow(nil, p.Size)
	e := NewExecutor(2)
	if _, err := e.Multiply(t.Context(), p, c, a, b, Terms{Scale: 1}); err != nil || !e.workers[0].block.Stream {
		t.Fatalf("error %v, streamed: %v", err, e.workers[0].block.Stream)
	}
	total := func(entries []float64) (sum float64) {
		for _, x := range entries {
			sum += x
		}
		return sum
	}
	if got, want := total(c), total(a)*total(b); got != want {
		t.Fatalf("the outer product sums to %v, want %v", got, want)
	}
}

func TestHugeOperandsGetARoomierPack(t *testing.T) {
	const batch, rows, columns, depth = 8, 10, 4, 6
	axes, sizeA, sizeB := binaryShape(batch, rows, columns, depth)
	for i := range axes { // the batch moves innermost, so that only a large pack gives long runs
		a := &axes[i]
		if a.A >= sizeA>>batch {
			a.A, a.B = a.A>>(rows+depth), a.B>>(columns+depth)
		} else {
			a.A, a.B = a.A<<batch, a.B<<batch
		}
	}
	r, p := rand.New(rand.NewPCG(1, 1)), Vector(axes, kernel.Best())
	a, b, c := randomEntries(r, sizeA), randomEntries(r, sizeB), grow(nil, p.Size)
	if _, err := NewExecutor(2).Multiply(t.Context(), p, c, a, b, Terms{Scale: 1}); err != nil || p.blocks.packB.size() <= packedB {
		t.Fatalf("error %v, with %d entries packed", err, p.blocks.packB.size())
	}
	sums := slices.DeleteFunc(slices.Clone(axes), kept)
	for range 1000 {
		var from Offset
		at, want := 0, map[int]int64{}
		for i, axis := range axes {
			if axis.Kept && r.IntN(2) == 0 {
				from, at = Offset{A: from.A + axis.A, B: from.B + axis.B}, at+p.Strides[i]
			}
		}
		if enumerate(sums, make([]int, depth), a[from.A:], b[from.B:], want, at); int64(c[at]) != want[at] {
			t.Fatalf("entry %d is %v, want %d", at, c[at], want[at])
		}
	}
}
