package count

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/tensorcount/tensorcount/float"
)

// printingError is the most that rounding to 16 digits changes a number, relatively.
const printingError = 5.000001e-16

// value takes an exact number that has been compared with the estimate, or nil.
func (c *counter) value(estimate float.Estimate, exact *big.Rat) Value {
	if c.options.Mode == Exact && exact != nil {
		estimate = float.Round(exact)
	}
	v := Value{Exact: exact, Approx: estimate.Value}
	if v.ErrorBound = estimate.RelativeError(); v.Approx.Sign() != 0 {
		v.ErrorBound = (v.ErrorBound + printingError) * (1 + 4*printingError)
	} else {
		v.Approx = new(big.Float) // never the negative zero
	}
	return v
}

// withinRange reports whether an estimate can be multiplied by another without leaving the
// range of big.Float.
func withinRange(e float.Estimate) bool {
	const maxExponent = 1_000_000_000
	value, bound := e.Value.MantExp(nil), e.Error.MantExp(nil)
	return max(value, -value, bound, -bound) <= maxExponent
}

// Text gives Approx to 16 digits, as in 2.400000000000000e-01.
func (v Value) Text() string { return scientific(v.Approx) }

// ExactText gives Exact as an integer or a fraction in lowest terms. It is empty in Float mode.
func (v Value) ExactText() string {
	if v.Exact == nil {
		return ""
	}
	return v.Exact.RatString()
}

// Log10 gives the decimal logarithm of the value's magnitude, from Exact if there is one.
// It reports false for zero.
func (v Value) Log10() (float64, bool) {
	x := v.Approx
	if v.Exact != nil {
		x = new(big.Float).SetPrec(96).SetRat(v.Exact)
	}
	if x.Sign() == 0 {
		return 0, false
	}
	return float.Log10(x), true
}

// scientific takes out a power of ten first, because big.Float prints in time quadratic in
// the exponent.
func scientific(x *big.Float) string {
	const digits, plainExponent, precision = 15, 1000, 192
	exponent := x.MantExp(nil)
	if max(exponent, -exponent) < plainExponent {
		return x.Text('e', digits)
	}
	tens := int(float64(exponent) * math.Ln2 / math.Ln10)
	scaled, power := new(big.Float).SetPrec(precision).Set(x), new(big.Float).SetPrec(precision).SetInt64(10)
	for rest := max(tens, -tens); rest > 0; rest /= 2 {
		if rest%2 == 1 && tens > 0 {
			scaled.Quo(scaled, power)
		} else if rest%2 == 1 {
			scaled.Mul(scaled, power)
		}
		power.Mul(power, power)
	}
	mantissa, remainder, _ := strings.Cut(scaled.Text('e', digits), "e")
	more, _ := strconv.Atoi(remainder)
	return fmt.Sprintf("%se%+03d", mantissa, tens+more)
}
