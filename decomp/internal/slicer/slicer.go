// Package slicer chooses indices to slice so that a tree fits in memory.
package slicer

import (
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/tensor"
)

// Fit slices until at most maxEntries are alive at once, or no index helps.
func Fit(net *tensor.Network, t tensor.Tree, maxEntries float64) []tensor.Index {
	var sliced []tensor.Index
	var shapes [][]tensor.Index
	for len(sliced) < 64 {
		p := model.Measure(net, t, sliced)
		if p.Peak() <= maxEntries || p.Largest() > 100*model.Bit {
			break
		}
		if shapes == nil {
			shapes = net.Shapes(t)
		}
		score := make([]float64, len(net.Sizes))
		for node, shape := range shapes {
			for _, index := range shape {
				score[index] += p.Size[node].Count()
			}
		}
		for _, index := range slices.Concat(sliced, net.Free) {
			score[index] = 0
		}
		if len(score) == 0 || slices.Max(score) == 0 {
			break
		}
		sliced = append(sliced, tensor.Index(slices.Index(score, slices.Max(score))))
	}
	return sliced
}
