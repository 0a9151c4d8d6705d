package float

import (
	"math"
	"math/big"
	"sync"

	"github.com/ALTree/bigfloat"
)

// logPrecision is far below the 960 bits from which bigfloat is unsafe for concurrent use.
const logPrecision = 96

var naturalLogs = sync.OnceValues(func() (ofTwo, ofTen *big.Float) {
	return bigfloat.Log(precise().SetInt64(2)), bigfloat.Log(precise().SetInt64(10))
})

func precise() *big.Float { return new(big.Float).SetPrec(logPrecision) }

// Log10 returns the decimal logarithm of the magnitude of a finite x: -Inf for zero.
func Log10(x *big.Float) float64 {
	if x.Sign() == 0 {
		return math.Inf(-1)
	}
	// bigfloat is slow, and at last wrong, at extreme exponents. Near 1, taking the exponent
	// out would cancel digits.
	magnitude, exponent := precise().Abs(x), x.MantExp(nil)
	if max(exponent, -exponent) < 8 {
		exponent = 0
	}
	ofTwo, ofTen := naturalLogs()
	log := bigfloat.Log(magnitude.SetMantExp(magnitude, -exponent))
	log.Add(log, precise().Mul(ofTwo, precise().SetInt64(int64(exponent))))
	result, _ := log.Quo(log, ofTen).Float64()
	return result
}
