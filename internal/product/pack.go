package product

import "github.com/tensorcount/tensorcount/internal/kernel"

// A packing copies part of an operand into the order in which a kernel reads it.
type packing struct {
	// vectors holds the offsets within each vector of the lanes. The packed entries of one
	// vector all precede those of the next. Without vectors, entries are copied singly.
	vectors    [][kernel.Lanes]int
	contiguous bool
	inner      []int
	outer      space // with its offsets in B
}

const packTableEntries = 256

// packVectors packs the given lanes at each of the offsets. Padding repeats the first lane,
// so that it adds no new number to a result's range.
func packVectors(lanes, offsets []int) packing {
	p := packing{contiguous: contiguous(lanes), inner: offsets, outer: space{points: 1}}
	p.vectors = make([][kernel.Lanes]int, padded(len(lanes))/kernel.Lanes)
	for lane, offset := range lanes {
		p.vectors[lane/kernel.Lanes][lane%kernel.Lanes] = offset
	}
	return p
}

// packFactors packs B in the order of the list, after the lanes if B has any of them.
func packFactors(axes []Axis, lanes, list []int) packing {
	if lanes == nil {
		if n := prefix(axes, list, kernel.Lanes); sizeOf(axes, list[:n]) == kernel.Lanes {
			lanes, list = list[:n], list[n:]
		}
	}
	n := prefix(axes, list, packTableEntries)
	_, inner := newSpace(axes, list[:n]).tables()
	p := packing{inner: inner}
	if lanes != nil {
		_, offsets := newSpace(axes, lanes).tables()
		p = packVectors(offsets, inner)
	}
	p.outer = newSpace(axes, list[n:])
	return p
}

// prefix counts the first axes of the list whose sizes multiply to at most limit.
func prefix(axes []Axis, list []int, limit int) int {
	size := 1
	for n, i := range list {
		if size *= axes[i].Size; size > limit {
			return n
		}
	}
	return len(list)
}

// vectorSize is the number of entries packed for each vector of the lanes.
func (p *packing) vectorSize() int {
	if p.vectors == nil {
		return len(p.inner) * p.outer.points
	}
	return len(p.inner) * p.outer.points * kernel.Lanes
}

func (p *packing) size() int { return max(1, len(p.vectors)) * p.vectorSize() }

func (p *packing) pack(kernels *kernel.Set, dst, src []float64, scale float64) {
	if p.vectors == nil {
		for point := range p.outer.points {
			from := src[p.outer.at(point).B:]
			for i, offset := range p.inner {
				dst[point*len(p.inner)+i] = scale * from[offset]
			}
		}
	}
	for vector := range p.vectors {
		p.packVector(kernels, vector, dst[vector*p.vectorSize():], src, scale)
	}
}

func (p *packing) packVector(kernels *kernel.Set, vector int, dst, src []float64, scale float64) {
	gather, lanes := kernels.Gather, &p.vectors[vector]
	if p.contiguous {
		gather, lanes, src = kernels.Copy, &p.vectors[0], src[vector*kernel.Lanes:]
	}
	step := len(p.inner) * kernel.Lanes
	for point := range p.outer.points {
		gather(dst[point*step:][:step], src[p.outer.at(point).B:], p.inner, lanes, scale)
	}
}
