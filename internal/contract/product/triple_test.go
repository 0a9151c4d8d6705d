package product

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func exactly() *big.Float { return new(big.Float).SetPrec(1024) }

func valueOf(t kernel.Triple) *big.Float {
	x := exactly()
	for _, limb := range t {
		x.Add(x, big.NewFloat(limb))
	}
	return x
}

// randomTriples often takes the further limbs as large as they may be, and all of one sign, which loses the most.
func randomTriples(r *rand.Rand, size int) (entries []float64, values []*big.Float) {
	entries = make([]float64, kernel.Limbs*size)
	spread, extreme := 1<<r.IntN(8), r.IntN(2) == 0
	for i := range size {
		t := kernel.Triple{math.Ldexp(1+r.Float64(), r.IntN(spread)) * float64(min(1, r.IntN(8)))}
		for limb := 1; limb < len(t); limb++ {
			if t[limb] = 0x1p-52 * t[limb-1]; !extreme {
				t[limb] *= 2*r.Float64() - 1
			}
		}
		t.Store(entries[i:], size)
		values = append(values, valueOf(t))
	}
	return entries, values
}

func enumerateExactly(axes []Axis, strides []int, a, b []*big.Float, want map[int]*big.Float, at int) {
	if len(axes) > 0 {
		for i := range axes[0].Size {
			enumerateExactly(axes[1:], strides[1:], a[i*axes[0].A:], b[i*axes[0].B:], want, at+i*strides[0])
		}
		return
	}
	term := exactly().Mul(a[0], b[0])
	if want[at] != nil {
		term.Add(term, want[at])
	}
	want[at] = term
}

func checkTripleProduct(t *rapid.T, prepare func([]Axis) *Product) {
	r := oracle.Source(t)
	axes, sizeA, sizeB := randomAxes(r, 1<<r.IntN(15))
	p, want := prepare(axes), map[int]*big.Float{}
	a, valuesA := randomTriples(r, sizeA)
	b, valuesB := randomTriples(r, sizeB)
	c := randomEntries(r, kernel.Limbs*p.Size)
	seen, err := NewExecutor(1+r.IntN(3)).Multiply(t.Context(), p, c, a, b, Terms{Scale: 2, Planes: kernel.Planes{A: sizeA, B: sizeB, C: p.Size}})
	if err != nil {
		t.Fatal(err)
	}
	blocks := 0
	if p.blocks != nil {
		blocks += p.blocks.depthBlocks.points
	}
	if p.loops != nil {
		blocks += p.loops.outerSum.points
	}
	enumerateExactly(axes, p.Strides, valuesA, valuesB, want, 0)
	for at, sum := range want {
		got := kernel.TripleAt(c[at:], p.Size)
		distance, _ := exactly().Sub(valueOf(got), sum.SetMantExp(sum, 1)).Float64()
		if math.Abs(distance) > math.Ldexp(float64(blocks)*got[0], -kernel.TripleBits) || seen.With(got[0]) != seen ||
			math.Abs(got[1]) > 0x1p-52*got[0] || math.Abs(got[2]) > 0x1p-52*math.Abs(got[1]) {
			t.Fatalf("%v: entry %d is %x, which is off by %x, within %v", axes, at, got, distance, seen)
		}
	}
}

func TestTriplesLoseNoMoreThanIsCounted(t *testing.T) {
	t.Run("scalar", rapid.MakeCheck(func(t *rapid.T) { checkTripleProduct(t, Scalar) }))
	for _, set := range kernel.Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			checkTripleProduct(t, func(axes []Axis) *Product { return Vector(axes, set) })
		}))
	}
}
