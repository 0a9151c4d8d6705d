// Package number adds and multiplies counts that are encoded as strings of words.
//
// A value opens with a float64 count of unbounded exponent and its error bound, computed from the
// weights as given. If exact counts are wanted a residue follows, also from the weights as given,
// and then an integer, computed from weights that have been scaled to coprime integers variable by
// variable. All terms of a count have the same variables, so one division at the end undoes the scaling.
package number

import (
	"context"
	"math/big"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// A term is the weight of a literal, or the sum of a variable's two.
type term struct {
	mantissa float64
	exponent int64
	residue  uint64
	// small is the magnitude of the scaled weight, unless large is set.
	small    uint64
	large    *big.Int
	negative bool
	// one says that both the weight and the scaled weight are one.
	one bool
}

// Weights are shared by calculators.
type Weights struct {
	exact   bool
	modulus modulus
	// signed says that integers open with a word for their sign.
	signed          bool
	literals, frees []term
	// units holds what a scaled weight of one stands for, by variable, or nil for one.
	units []*big.Rat
}

// NewWeights prepares the weights that weightOf gives to the variables from zero on. A variable
// for which it reports false is hidden, and counts as one whether it is true, false or free.
func NewWeights(variables int, exact bool, weightOf func(variable int32) (cnf.Weight, bool)) *Weights {
	w := &Weights{exact: exact, literals: make([]term, 2*variables), frees: make([]term, variables), units: make([]*big.Rat, variables)}
	if exact {
		w.modulus = randomPrime()
	}
	type prepared struct {
		yes, no, free term
		unit          *big.Rat
	}
	one := term{mantissa: 1, residue: 1, small: 1, one: true}
	var last cnf.Weight
	var ready prepared
	for v := range int32(variables) {
		weight, shown := weightOf(v)
		if !shown {
			w.literals[2*v], w.literals[2*v+1], w.frees[v] = one, one, one
			continue
		}
		if weight != last {
			yes, no, unit := scale(weight)
			sum := new(big.Rat).Add(weight.True, weight.False)
			last, ready = weight, prepared{w.newTerm(weight.True, yes), w.newTerm(weight.False, no), w.newTerm(sum, new(big.Int).Add(yes, no)), unit}
		}
		w.literals[2*v], w.literals[2*v+1], w.frees[v], w.units[v] = ready.yes, ready.no, ready.free, ready.unit
		w.signed = w.signed || ready.yes.negative || ready.no.negative
	}
	return w
}

// WeightsOf prepares the weights that a formula gives to the variables of its problem.
func WeightsOf(p *problem.Problem, f *cnf.Formula, exact bool) *Weights {
	return NewWeights(p.Variables, exact, func(v int32) (cnf.Weight, bool) {
		return cnf.Weight{True: f.Weight(p.Original[v]), False: f.Weight(-p.Original[v])}, !p.Hidden[v]
	})
}

// Whole appends the value of a count below 2^53, over variables whose weights are all one.
func (w *Weights) Whole(dst []uint64, count uint64) []uint64 {
	if dst = normalised(float64(count), 0, 0).append(dst); !w.exact {
		return dst
	}
	return append(w.appendSign(append(dst, count), false), count)
}

// WeighsOne reports whether a literal leaves a product as it is.
func (w *Weights) WeighsOne(l problem.Lit) bool { return w.literals[l].one }

func isOne(x *big.Int) bool { return x.IsInt64() && x.Int64() == 1 }

// scale writes two weights as coprime integers times a positive unit, which is nil if it is one.
func scale(weight cnf.Weight) (yes, no *big.Int, unit *big.Rat) {
	yes = new(big.Int).Mul(weight.True.Num(), weight.False.Denom())
	no = new(big.Int).Mul(weight.False.Num(), weight.True.Denom())
	common := new(big.Int).GCD(nil, nil, yes, no)
	if common.Sign() == 0 {
		return yes, no, nil
	}
	unit = new(big.Rat).SetFrac(common, new(big.Int).Mul(weight.True.Denom(), weight.False.Denom()))
	if unit.IsInt() && isOne(unit.Num()) {
		unit = nil
	}
	return yes.Quo(yes, common), no.Quo(no, common), unit
}

func (w *Weights) newTerm(weight *big.Rat, scaled *big.Int) term {
	t := term{negative: scaled.Sign() < 0, one: isOne(scaled) && weight.IsInt() && isOne(weight.Num())}
	t.mantissa, t.exponent = split(float.Round(weight).Value)
	if w.exact {
		t.residue = w.modulus.of(weight)
	}
	if magnitude := new(big.Int).Abs(scaled); magnitude.IsUint64() {
		t.small = magnitude.Uint64()
	} else {
		t.large = magnitude
	}
	return t
}

// unitOf returns the factors of what the integer one stands for in a count over some variables.
func (w *Weights) unitOf(variables []int32) (numerators, denominators []*big.Int) {
	for _, v := range variables {
		if unit := w.units[v]; unit != nil {
			numerators, denominators = append(numerators, unit.Num()), append(denominators, unit.Denom())
		}
	}
	return numerators, denominators
}

// Unscaler returns the function that gives the exact part of a count over all the variables.
// That fails with [ErrResidue] unless the part agrees with the residue.
func (w *Weights) Unscaler(ctx context.Context) (func(value []uint64) (*big.Rat, error), error) {
	all := make([]int32, len(w.units))
	for v := range all {
		all[v] = int32(v)
	}
	numerators, denominators := w.unitOf(all)
	numerator, err := rational.Multiply(ctx, numerators)
	if err != nil {
		return nil, err
	}
	denominator, err := rational.NewDenominator(ctx, denominators)
	if err != nil {
		return nil, err
	}
	return func(value []uint64) (*big.Rat, error) {
		count, err := denominator.Under(ctx, w.load(new(big.Int), value), numerator)
		if err == nil && w.modulus.of(count) != value[residueWord] {
			return nil, ErrResidue
		}
		return count, err
	}, nil
}

// Encode returns the value of a count over some variables that was computed elsewhere.
// The exact count is needed only if the weights are exact.
func (w *Weights) Encode(ctx context.Context, variables []int32, estimate float.Estimate, exact *big.Rat) ([]uint64, error) {
	value := roundedFrom(estimate).append(nil)
	if !w.exact {
		return value, nil
	}
	numerators, denominators := w.unitOf(variables)
	integer, err := rational.Multiply(ctx, append(denominators, exact.Num()))
	if err != nil {
		return nil, err
	}
	divisor, err := rational.Multiply(ctx, append(numerators, exact.Denom()))
	if err != nil {
		return nil, err
	}
	return w.store(append(value, w.modulus.of(exact)), integer.Quo(integer, divisor)), nil
}
