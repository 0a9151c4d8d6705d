package float

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/product"
	"github.com/tensorcount/tensorcount/tensor"
)

// errRange says that a tensor's entries lie too far apart to share an exponent.
var errRange = errors.New("float: the entries span more than the range of float64")

// limits keep every operation free of overflow and underflow.
var limits = product.Limits{
	LeastEntry: -1022, GreatestEntry: 1023,
	// Such a product is a multiple of 2^-1074, the spacing of subnormal numbers, so a sum that cancels into their range is exact.
	LeastTerm: -970,
	// This leaves room for the sum of any number of terms.
	GreatestTerm: 950,
}

// scaledArithmetic gives each tensor one exponent, and runs on the vector kernels.
type scaledArithmetic struct {
	*pass
	program  *engine.Program
	executor *product.Executor
	arena    []float64
	scales   []product.Scale
	leaf     []wide
}

func (s *scaledArithmetic) Load(node int32, place int) error {
	entries := s.arena[place : place+s.program.Size(node)]
	if t := s.circuit.Nodes[node].Tensor; t.Kind != tensor.Dense {
		s.circuit.Fill(t, func(i int, x *big.Rat) { entries[i] = float64(x.Sign()) })
		s.record(node, product.Scale{High: 1})
		return nil
	}
	s.leaf = slices.Grow(s.leaf[:0], len(entries))[:len(entries)]
	s.fill(node, s.leaf)
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for _, x := range s.leaf {
		if x.Fraction != 0 {
			low, high = min(low, x.Exponent-1), max(high, x.Exponent)
		}
	}
	scale, fits := limits.Centred(low, high)
	if !fits {
		return errRange
	}
	for i, x := range s.leaf {
		if entries[i] = 0; x.Fraction != 0 {
			entries[i] = x.Fraction * powerOfTwo(int(x.Exponent-scale.Exponent))
		}
	}
	s.record(node, scale)
	return nil
}

// Multiply scales B by the power of two that centres the products in the range of float64.
func (s *scaledArithmetic) Multiply(ctx context.Context, step *engine.Step, place, a, b int) error {
	x, y := s.scales[step.A], s.scales[step.B]
	if x.Zero || y.Zero {
		s.record(step.Node, product.Scale{Zero: true})
		return nil
	}
	shift, fits := limits.Shift(x, y)
	if !fits {
		return errRange
	}
	seen, err := s.executor.Multiply(ctx, step.Product, s.arena[place:], s.arena[a:], s.arena[b:], product.Terms{Scale: powerOfTwo(shift), Maxima: s.circuit.Maxima})
	if err != nil {
		return err
	}
	s.record(step.Node, product.ScaleOf(seen, x.Exponent+y.Exponent-int64(shift)))
	return nil
}

func (s *scaledArithmetic) record(node int32, sc product.Scale) {
	if s.scales[node] = sc; !sc.Zero {
		s.observe(node, sc.Exponent+int64(sc.High))
	}
}

func (s *scaledArithmetic) entry(node int32, place int) wide {
	if s.scales[node].Zero {
		return wide{}
	}
	return newWide(s.arena[place], s.scales[node].Exponent)
}
