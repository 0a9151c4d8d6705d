package number

import (
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/float"
)

const (
	// roundoff bounds the relative error of one operation on float64.
	roundoff = 0x1p-53
	// slack, as a factor, makes up for the roundings and underflows in computing an error bound.
	slack = 1 + 0x1p-48
	// negligible is the gap between exponents past which the smaller term goes into the error.
	negligible = 200
	// roundedWords is the length of an encoded rounded number.
	roundedWords = 3
	// maxExponent is that of [float.ErrExponent].
	maxExponent = 1_000_000_000
)

// A rounded number is within radius × 2^exponent of centre × 2^exponent. The larger of |centre|
// and radius lies in [½, 1), unless both are zero. Every operation leaves a radius of at least
// roundoff times that, which an underflow of either part is far below.
type rounded struct {
	centre, radius float64
	exponent       int64
}

func (x rounded) isZero() bool { return x.centre == 0 && x.radius == 0 }

// powerOfTwo needs an exponent in the normal range.
func powerOfTwo(exponent int64) float64 { return math.Float64frombits(uint64(exponent+1023) << 52) }

func normalised(centre, radius float64, exponent int64) rounded {
	larger := math.Abs(centre)
	if radius > larger {
		larger = radius
	}
	if larger == 0 {
		return rounded{}
	}
	shift := int64(math.Float64bits(larger)>>52) - 1022
	scale := powerOfTwo(-shift)
	return rounded{centre * scale, radius * scale, exponent + shift}
}

func (x rounded) times(y rounded) rounded {
	centre := float64(x.centre * y.centre) // the conversion forbids fusing
	radius := math.Abs(x.centre)*y.radius + x.radius*(math.Abs(y.centre)+y.radius) + roundoff*math.Abs(centre)
	return normalised(centre, radius*slack, x.exponent+y.exponent)
}

func (x rounded) plus(y rounded) rounded {
	if x.isZero() || x.exponent < y.exponent && !y.isZero() {
		x, y = y, x
	}
	if y.isZero() {
		return x
	}
	gap := x.exponent - y.exponent
	if gap > negligible {
		y, gap = rounded{radius: 2}, negligible
	}
	scale := powerOfTwo(-gap)
	centre := x.centre + y.centre*scale
	return normalised(centre, (x.radius+y.radius*scale+roundoff*math.Abs(centre))*slack, x.exponent)
}

func (x rounded) append(dst []uint64) []uint64 {
	return append(dst, math.Float64bits(x.centre), math.Float64bits(x.radius), uint64(x.exponent))
}

func roundedOf(value []uint64) rounded {
	return rounded{math.Float64frombits(value[0]), math.Float64frombits(value[1]), int64(value[2])}
}

// split returns the nearest mantissa in [½, 1], and its exponent.
func split(x *big.Float) (float64, int64) {
	var fraction big.Float
	exponent := x.MantExp(&fraction)
	mantissa, _ := fraction.Float64()
	return mantissa, int64(exponent)
}

func roundedFrom(e float.Estimate) rounded {
	centre, exponent := split(e.Value)
	radius, radiusExponent := split(e.Error)
	return normalised(centre, roundoff*math.Abs(centre), exponent).plus(normalised(0, radius*slack, radiusExponent))
}

// Estimate returns the float64 part of a value.
func Estimate(value []uint64) (float.Estimate, error) {
	x := roundedOf(value)
	if max(x.exponent, -x.exponent) > maxExponent {
		return float.Estimate{}, float.ErrExponent
	}
	scaled := func(mantissa float64) *big.Float {
		return new(big.Float).SetMantExp(big.NewFloat(mantissa), int(x.exponent))
	}
	return float.Estimate{Value: scaled(x.centre), Error: scaled(x.radius)}, nil
}

// IsZero reports whether a value is certainly zero. Without negative weights it tells all zeros.
func IsZero(value []uint64) bool { return roundedOf(value).isZero() }

// Share returns a/(a+b) for values that are not negative, and not both zero.
func Share(a, b []uint64) float64 {
	x := roundedOf(a)
	sum := x.plus(roundedOf(b))
	if x.isZero() || sum.exponent-x.exponent > negligible {
		return 0
	}
	return x.centre / sum.centre * powerOfTwo(x.exponent-sum.exponent)
}
