// Package rational multiplies many exact numbers, some of them huge.
//
// math/big reduces a fraction after every operation, in time quadratic in its length. This
// package reduces once, and uses the fact that denominators have few distinct prime factors.
package rational

import (
	"math"
	"math/big"
)

// Multiply returns the product of the integers, by a balanced tree. The result is new.
func Multiply(factors []*big.Int) *big.Int {
	switch len(factors) {
	case 0:
		return big.NewInt(1)
	case 1:
		return new(big.Int).Set(factors[0])
	}
	left := Multiply(factors[:len(factors)/2])
	return left.Mul(left, Multiply(factors[len(factors)/2:]))
}

// Product returns the product of the fractions.
func Product(factors []*big.Rat) *big.Rat {
	if len(factors) == 1 {
		return factors[0]
	}
	var numerators, denominators []*big.Int
	for _, x := range factors {
		if numerators = append(numerators, x.Num()); !x.IsInt() {
			denominators = append(denominators, x.Denom())
		}
	}
	return NewDenominator(denominators).Under(Multiply(numerators))
}

// A Denominator is a positive integer, prepared for reducing fractions.
type Denominator struct {
	value *big.Int
	// radical has every odd prime factor of value, and is usually far shorter.
	radical *big.Int
}

// NewDenominator prepares the product of positive factors.
func NewDenominator(factors []*big.Int) Denominator {
	var distinct []*big.Int
	seen := map[string]bool{}
	for _, factor := range factors {
		odd := new(big.Int).Rsh(factor, factor.TrailingZeroBits())
		if isPowerOfFive(odd) {
			odd.SetInt64(5)
		}
		if key := string(odd.Bytes()); !seen[key] {
			seen[key], distinct = true, append(distinct, odd)
		}
	}
	return Denominator{value: Multiply(factors), radical: Multiply(distinct)}
}

// isPowerOfFive recognises the long denominators that decimal weights give.
func isPowerOfFive(x *big.Int) bool {
	if x.IsUint64() {
		return false
	}
	exponent := big.NewInt(int64(math.Round(Log2(x) / math.Log2(5))))
	return exponent.Exp(big.NewInt(5), exponent, nil).Cmp(x) == 0
}

// Under returns the fraction with the given numerator, in lowest terms.
func (d Denominator) Under(numerator *big.Int) *big.Rat {
	if numerator.Sign() == 0 {
		return new(big.Rat)
	}
	x := new(big.Rat).SetInt(numerator)
	top, bottom := x.Num(), x.Denom().Set(d.value) // both are references into x
	twos := min(top.TrailingZeroBits(), bottom.TrailingZeroBits())
	top.Rsh(top, twos)
	bottom.Rsh(bottom, twos)
	// The common prime factors that remain always divide common. Squaring it removes high
	// powers in few rounds.
	for common := new(big.Int).Set(d.radical); ; common.Mul(common, common) {
		if common.GCD(nil, nil, common.GCD(nil, nil, common, top), bottom).BitLen() == 1 {
			return x
		}
		top.Quo(top, common)
		bottom.Quo(bottom, common)
	}
}

// Log2 returns the logarithm of the magnitude of x, to float64's precision: -Inf for zero.
func Log2(x *big.Int) float64 {
	if x.IsInt64() {
		return math.Log2(math.Abs(float64(x.Int64())))
	}
	shift := x.BitLen() - 62
	return float64(shift) + Log2(new(big.Int).Rsh(x, uint(shift)))
}
