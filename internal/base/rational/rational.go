// Package rational multiplies many exact numbers, some of them huge.
//
// math/big reduces a fraction after every operation, in time quadratic in its length. This
// package reduces once, and uses the fact that denominators have few distinct prime factors.
// Its functions fail only if the context ends during a long operation.
package rational

import (
	"context"
	"math"
	"math/big"
)

// Multiply returns the product of the integers, by a balanced tree. The result is new.
func Multiply(ctx context.Context, factors []*big.Int) (*big.Int, error) {
	c := NewCalculator(ctx)
	product := c.multiply(factors)
	return product, c.err
}

func (c *Calculator) multiply(factors []*big.Int) *big.Int {
	switch {
	case len(factors) == 0 || c.err != nil:
		return big.NewInt(1)
	case len(factors) == 1:
		return new(big.Int).Set(factors[0])
	}
	return c.Times(c.multiply(factors[:len(factors)/2]), c.multiply(factors[len(factors)/2:]))
}

// Product returns the product of the fractions. A single factor is returned as it is.
func Product(ctx context.Context, factors []*big.Rat) (*big.Rat, error) {
	if len(factors) == 1 {
		return factors[0], nil
	}
	var numerators, denominators []*big.Int
	for _, x := range factors {
		numerators = append(numerators, x.Num())
		if !x.IsInt() {
			denominators = append(denominators, x.Denom())
		}
	}
	denominator, err := NewDenominator(ctx, denominators)
	if err != nil {
		return nil, err
	}
	return denominator.Under(ctx, numerators...)
}

// CommonDenominator returns the least one of the fractions.
func CommonDenominator(fractions []*big.Rat) *big.Int {
	multiple := big.NewInt(1)
	var spare big.Int
	for _, x := range fractions {
		if !x.IsInt() && spare.Rem(multiple, x.Denom()).Sign() != 0 {
			multiple.Mul(multiple, spare.Quo(x.Denom(), spare.GCD(nil, nil, multiple, x.Denom())))
		}
	}
	return multiple
}

// A Denominator is a positive integer, prepared for reducing fractions.
type Denominator struct {
	// Its value is 2^twos times the fives times rest, and odd is that without the twos.
	twos      uint
	fives     *fives
	rest, odd *big.Int
	// radical has every prime factor of rest, and is usually far shorter.
	radical *big.Int
}

// NewDenominator prepares the product of positive factors.
func NewDenominator(ctx context.Context, factors []*big.Int) (Denominator, error) {
	c, d := NewCalculator(ctx), Denominator{fives: new(fives)}
	var distinct, others []*big.Int
	exponents := map[string]uint{}
	for _, factor := range factors {
		odd := new(big.Int).Rsh(factor, factor.TrailingZeroBits())
		key := string(odd.Bytes())
		exponent, seen := exponents[key]
		if !seen {
			exponent = c.fivesIn(odd)
			exponents[key] = exponent
		}
		if !seen && exponent == 0 {
			distinct = append(distinct, odd)
		}
		if exponent == 0 {
			others = append(others, odd)
		}
		d.twos, d.fives.exponent = d.twos+factor.TrailingZeroBits(), d.fives.exponent+exponent
	}
	d.rest, d.radical = c.multiply(others), c.multiply(distinct)
	d.odd = c.Times(d.rest, c.Power(5, d.fives.exponent))
	return d, c.err
}

// Under returns, in lowest terms, the fraction whose numerator is the product of the factors.
func (d Denominator) Under(ctx context.Context, factors ...*big.Int) (*big.Rat, error) {
	c := NewCalculator(ctx)
	top := c.multiply(factors)
	if top.Sign() == 0 {
		return new(big.Rat), c.err
	}
	twos := min(top.TrailingZeroBits(), d.twos)
	top, taken := d.fives.divideOut(c, top.Rsh(top, twos))
	bottom := d.odd
	if left := d.fives.exponent - taken; left < taken {
		bottom = c.Times(d.rest, d.fives.power(c, left))
	} else if taken > 0 {
		bottom = c.Quo(d.odd, d.fives.power(c, taken))
	}
	// The common prime factors that remain always divide common. Squaring it removes high
	// powers in few rounds.
	for common := d.radical; common.BitLen() > 1 && c.err == nil; common = c.Times(common, common) {
		common = c.GCD(c.GCD(common, top), bottom)
		if common.BitLen() > 1 {
			top, bottom = c.Quo(top, common), c.Quo(bottom, common)
		}
	}
	x := new(big.Rat).SetInt(top)
	x.Denom().Lsh(bottom, d.twos-twos) // a reference into x
	return x, c.err
}

// Log2 returns the logarithm of the magnitude of x, to float64's precision: -Inf for zero.
func Log2(x *big.Int) float64 {
	if x.IsInt64() {
		return math.Log2(math.Abs(float64(x.Int64())))
	}
	shift := x.BitLen() - 62
	return float64(shift) + Log2(new(big.Int).Rsh(x, uint(shift)))
}
