package product

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// A Reordering copies a strided tensor into consecutive entries.
type Reordering struct {
	kernels *kernel.Set
	packing packing
	extent  int
}

// NewReordering takes the tensor's strides from A. The copy has the first axis innermost.
func NewReordering(axes []Axis, kernels *kernel.Set) *Reordering {
	axes = slices.Clone(axes)
	for i := range axes {
		axes[i].B = axes[i].A
	}
	return &Reordering{kernels, packFactors(kernels, axes, nil, selectAxes(axes, inB)), newProduct(axes).extentA}
}

// Copy keeps the bits, so it serves for quads too.
func (r *Reordering) Copy(dst, src []float64) {
	r.packing.pack(r.kernels, dst[:r.packing.size()], src[:r.extent], 1)
}
