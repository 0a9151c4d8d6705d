package precise

import (
	"context"
	"errors"
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

var errRange = errors.New("the entries lie too far apart to share an exponent")

// tripleMantissa is what three limbs hold without rounding.
const tripleMantissa = 53 * kernel.Limbs

// triples runs on the vector kernels, with one exponent for each tensor.
type triples struct {
	program  *engine.Program
	executor *product.Executor
	// arena has a plane for each limb.
	arena  []float64
	scales []product.Scale
}

// planeOf keeps the limbs of an entry out of each other's sets in the cache.
func planeOf(p *engine.Program) int {
	const page = 512
	return (p.Entries+page-1)/page*page + 21*kernel.Lanes
}

func (t *triples) plane() int { return len(t.arena) / kernel.Limbs }

func (t *triples) Load(node int32, place int) error {
	c := t.program.Circuit
	leaf := c.Nodes[node].Tensor
	if leaf.Entries == nil {
		c.Fill(leaf, func(i int, x *big.Rat) { kernel.Triple{float64(x.Sign())}.Store(t.arena[place+i:], t.plane()) })
		t.scales[node] = product.Scale{High: 1}
		return nil
	}
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for _, x := range leaf.Entries {
		if exponent := int64(x.Num().BitLen() - x.Denom().BitLen()); x.Sign() != 0 {
			low, high = min(low, exponent-1), max(high, exponent+2) // the first limb may be rounded up
		}
	}
	scale, fits := tripleLimits.Centred(low, high)
	if !fits {
		return errRange
	}
	for i, x := range leaf.Entries {
		rounded := rational.Round(x, tripleMantissa)
		tripleOf(rounded.SetMantExp(rounded, int(-scale.Exponent))).Store(t.arena[place+i:], t.plane())
	}
	t.scales[node] = scale
	return nil
}

// tripleOf uses up its argument.
func tripleOf(x *big.Float) (t kernel.Triple) {
	for limb := range t {
		t[limb], _ = x.Float64()
		x.Sub(x, big.NewFloat(t[limb]))
	}
	return t
}

var tripleLimits = product.Limits{
	LeastEntry: -kernel.TripleRange, GreatestEntry: kernel.TripleRange, LeastTerm: -kernel.TripleRange, GreatestTerm: kernel.TripleRange - 70,
}

func (t *triples) Multiply(ctx context.Context, step *engine.Step, place, a, b int) error {
	x, y := t.scales[step.A], t.scales[step.B]
	if x.Zero || y.Zero {
		t.scales[step.Node] = product.Scale{Zero: true}
		return nil
	}
	shift, fits := tripleLimits.Shift(x, y)
	if !fits {
		return errRange
	}
	terms := product.Terms{Scale: math.Ldexp(1, shift), Planes: kernel.Planes{A: t.plane(), B: t.plane(), C: t.plane()}}
	seen, err := t.executor.Multiply(ctx, step.Product, t.arena[place:], t.arena[a:], t.arena[b:], terms)
	t.scales[step.Node] = product.ScaleOf(seen, x.Exponent+y.Exponent-int64(shift))
	return err
}

func (t *triples) entry(node int32, place int) *big.Float {
	x, scale := new(big.Float).SetPrec(tripleMantissa), t.scales[node]
	if scale.Zero {
		return x
	}
	for _, limb := range kernel.TripleAt(t.arena[place:], t.plane()) {
		x.Add(x, big.NewFloat(limb))
	}
	return x.SetMantExp(x, int(scale.Exponent))
}
