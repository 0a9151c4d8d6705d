package product

import "github.com/tensorcount/tensorcount/internal/contract/kernel"

// A Scale says that a tensor is its entries times 2^Exponent, and that the nonzero entries
// have magnitudes from 2^Low to below 2^High.
type Scale struct {
	Exponent  int64
	Low, High int16
	// Zero says that the tensor is zero. Its entries then hold anything.
	Zero bool
}

// ScaleOf describes the result of a product.
func ScaleOf(seen kernel.Range, exponent int64) Scale {
	if seen.Empty() {
		return Scale{Zero: true}
	}
	low, high := seen.Exponents()
	return Scale{Exponent: exponent, Low: int16(low), High: int16(high)}
}

// Limits are the exponents between which an arithmetic needs its operands' entries, and their products.
type Limits struct{ LeastEntry, GreatestEntry, LeastTerm, GreatestTerm int }

// Centred returns the scale of a leaf whose nonzero magnitudes go from 2^low to below 2^high. If it has
// none, low is the greater.
func (l Limits) Centred(low, high int64) (s Scale, fits bool) {
	if low > high {
		return Scale{Zero: true}, true
	}
	middle := (low + high) / 2
	return Scale{Exponent: middle, Low: int16(low - middle), High: int16(high - middle)}, high-low <= int64(l.GreatestTerm-l.LeastTerm)
}

// Shift returns the power of two by which to scale B, to centre the terms of a product.
func (l Limits) Shift(a, b Scale) (shift int, fits bool) {
	low, high := int(a.Low+b.Low), int(a.High+b.High)
	shift = -(low + high) / 2
	return shift, min(int(a.Low), int(b.Low), int(b.Low)+shift, shift) >= l.LeastEntry && max(int(b.High)+shift, shift) <= l.GreatestEntry &&
		low+shift >= l.LeastTerm && high+shift <= l.GreatestTerm
}
