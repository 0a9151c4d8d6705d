package float

import (
	"math"
	"math/big"
)

// logPrecision leaves the last rounding as the only one that shows.
const logPrecision = 96

func precise(x float64) *big.Float { return new(big.Float).SetPrec(logPrecision).SetFloat64(x) }

// twoParts takes a constant as its float64 and the rest.
func twoParts(high, low float64) *big.Float {
	x := precise(high)
	return x.Add(x, precise(low))
}

const (
	roundedLn2  = 0x1.62e42fefa39efp-01
	roundedLn10 = 0x1.26bb1bbb55516p+01
)

// Log10 returns the decimal logarithm of the magnitude of a finite x: -Inf for zero.
func Log10(x *big.Float) float64 {
	if x.Sign() == 0 {
		return math.Inf(-1)
	}
	// With the fraction between 1/√2 and √2, the series is short, and no digits cancel near 1.
	fraction := precise(0).Abs(x)
	exponent := fraction.MantExp(fraction)
	if fraction.Cmp(big.NewFloat(1/math.Sqrt2)) < 0 {
		fraction, exponent = fraction.SetMantExp(fraction, 1), exponent-1
	}
	log := twoParts(roundedLn2, math.Ln2-roundedLn2)
	log.Add(log.Mul(log, precise(float64(exponent))), logNearOne(fraction))
	result, _ := log.Quo(log, twoParts(roundedLn10, math.Ln10-roundedLn10)).Float64()
	return result
}

// logNearOne sums ln x = 2(z + z³/3 + z⁵/5 + …), where z = (x-1)/(x+1).
func logNearOne(x *big.Float) *big.Float {
	const terms = 18 // each is under 1/33 of the one before
	one, z, sum, term := precise(1), precise(0), precise(0), precise(0)
	z.Quo(z.Sub(x, one), term.Add(x, one))
	square := precise(0).Mul(z, z)
	for k := terms - 1; k >= 0; k-- {
		sum.Add(sum.Mul(sum, square), term.Quo(one, term.SetInt64(int64(2*k+1))))
	}
	return sum.SetMantExp(sum.Mul(sum, z), 1)
}
