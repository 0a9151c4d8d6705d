package rational

import (
	"math"
	"math/big"
)

// MostDigits keeps an error bound within the range of float64.
const MostDigits = 300

// PrintedDigits has two to spare, so that printing costs none of those asked for.
func PrintedDigits(digits int) int { return max(digits+2, 16) }

// ToDigits rounds a number whose relative error is at most 2×10^-p, for p printed digits. Printing adds 5×10^-p,
// and the rest of the bound covers the rounding here and the second order.
func ToDigits(x *big.Rat, digits int) (rounded *big.Float, bound float64) {
	const bitsPerDigit, spareBits, lastPlaces = 10.0 / 3, 64, 7.1
	printed := PrintedDigits(digits)
	if x.Sign() != 0 {
		bound = lastPlaces * math.Pow10(-printed)
	}
	return Round(x, uint(bitsPerDigit*float64(printed))+spareBits), bound
}
