package number

import (
	"context"
	"math/big"

	"github.com/tensorcount/tensorcount/float"
)

// A Count is a weighted sum over models.
type Count struct {
	Estimate float.Estimate
	// Exact is nil unless it was asked for.
	Exact *big.Rat
}

// A Result is the outcome of a search.
type Result struct {
	Count
	// Satisfiable says whether the formula has a model, whatever its weight.
	Satisfiable bool
}

// A Decoder reads values over all the variables.
type Decoder struct {
	// unscale is nil unless the values are exact.
	unscale func(value []uint64) (*big.Rat, error)
}

// Decoder prepares the division that many values share.
func (w *Weights) Decoder(ctx context.Context) (d Decoder, err error) {
	if w.exact {
		d.unscale, err = w.Unscaler(ctx)
	}
	return d, err
}

// Decode reads a single value.
func (w *Weights) Decode(ctx context.Context, value []uint64) (*Result, error) {
	d, err := w.Decoder(ctx)
	if err != nil {
		return nil, err
	}
	return d.Result(value)
}

// Result takes nil for a sum over no models.
func (d Decoder) Result(value []uint64) (result *Result, err error) {
	result = &Result{Satisfiable: value != nil}
	if value == nil {
		if result.Estimate = float.Round(new(big.Rat)); d.unscale != nil {
			result.Exact = new(big.Rat)
		}
		return result, nil
	}
	result.Estimate, err = Estimate(value)
	if err == nil && d.unscale != nil {
		result.Exact, err = d.unscale(value)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}
