package api

import (
	"math"

	"github.com/tensorcount/tensorcount/client"
	"github.com/tensorcount/tensorcount/count"
)

func wireValue(v count.Value) client.Value {
	value := client.Value{Exact: v.ExactText(), Approx: v.Text()}
	if log10, ok := v.Log10(); ok {
		value.Log10 = &log10
	}
	if v.ErrorBound <= math.MaxFloat64 {
		value.ErrorBound = &v.ErrorBound
	}
	return value
}

func wirePlan(p *count.Plan) *client.Plan {
	if p == nil {
		return nil
	}
	return &client.Plan{
		Method: string(p.Method), MaxRank: p.MaxRank, Log2Flops: finite(p.Log2Flops), Log2Largest: finite(p.Log2Largest),
		Slices: finite(p.Slices), LowerBound: p.LowerBound, Contracted: p.Contracted, Searched: p.Searched,
		PredictedSeconds: finite(p.Seconds), PredictedBytes: finite(p.Bytes), Log2Sizes: p.Log2Sizes,
	}
}

// finite brings a figure that cannot be negative into the range that JSON has.
func finite(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return min(max(x, 0), math.MaxFloat64)
}

// orEmpty keeps a list from becoming null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
