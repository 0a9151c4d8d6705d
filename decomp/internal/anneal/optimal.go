package anneal

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

const (
	// patchLeaves is the size of the subtrees that are ordered optimally.
	patchLeaves = 8
	patchSets   = 1 << patchLeaves
)

// A patch is a few connected junctions. Dynamic programming over the subsets of its ends, but
// for the last, which serves as the root, finds the best way to join them.
type patch struct {
	*state
	junctions, arcs []int32
	ends            []port
	// union, shapes, sizes, costs and half are by subset. Half is the left operand in its best step.
	union, shapes []uint64
	sizes         [patchSets]int32
	costs         [patchSets]float64
	half          [patchSets]int
}

// polish reorders the patches around the dearest junctions.
func (s *state) polish(count int) {
	p := patch{state: s, union: make([]uint64, patchSets*s.words), shapes: make([]uint64, patchSets*s.words)}
	dearest := graph.Identity(len(s.work))
	slices.SortFunc(dearest, func(a, b int32) int { return cmp.Compare(s.work[b], s.work[a]) })
	for _, j := range dearest[:min(count, len(dearest))] {
		if before := p.grow(j); p.solve() < before*(1-1e-9) {
			all := 1<<(len(p.ends)-1) - 1
			p.plug(p.rebuild(all), p.ends[len(p.ends)-1])
		}
	}
}

// grow makes a patch by opening the largest arcs, and returns its cost.
func (p *patch) grow(j int32) float64 {
	p.junctions, p.arcs = append(p.junctions[:0], j), p.arcs[:0]
	p.ends = append(p.ends[:0], p.ports[4*j:4*j+3]...)
	cost := power(p.work[j])
	for len(p.ends) <= patchLeaves {
		largest := -1
		for i, end := range p.ends {
			if end.peer != leaf && (largest < 0 || p.size[end.arc] > p.size[p.ends[largest].arc]) {
				largest = i
			}
		}
		if largest < 0 {
			break
		}
		opened := p.ends[largest]
		p.junctions, p.arcs = append(p.junctions, opened.peer>>2), append(p.arcs, opened.arc)
		cost += power(p.work[opened.peer>>2]) + p.arcCost(p.size[opened.arc])
		p.ends[largest] = p.ports[turn(opened.peer, 0)]
		p.ends = append(p.ends, p.ports[turn(opened.peer, 1)])
	}
	return cost
}

func (p *patch) row(table []uint64, subset int) []uint64 { return table[subset*p.words:][:p.words] }

func (p *patch) solve() float64 {
	all := 1<<(len(p.ends)-1) - 1
	for subset := 1; subset <= all; subset++ {
		rest, first := p.row(p.union, subset&(subset-1)), p.set(p.ends[bits.TrailingZeros(uint(subset))].arc)
		for k := range first {
			p.union[subset*p.words+k] = rest[k] | first[k]
		}
	}
	root := p.set(p.ends[len(p.ends)-1].arc)
	for subset := 1; subset <= all; subset++ {
		shape, inside, outside := p.row(p.shapes, subset), p.row(p.union, subset), p.row(p.union, all^subset)
		for k := range shape {
			shape[k] = inside[k] & (outside[k] | root[k])
		}
		p.sizes[subset], p.costs[subset] = p.measure(shape), 0
		if subset&(subset-1) != 0 {
			if p.split(subset); subset != all {
				p.costs[subset] += p.arcCost(p.sizes[subset])
			}
		}
	}
	return p.costs[all]
}

func (p *patch) split(subset int) {
	p.costs[subset] = math.Inf(1)
	rest, least := subset&(subset-1), power(p.sizes[subset])
	for half := rest; half > 0; half = (half - 1) & rest {
		if cost := p.costs[half] + p.costs[subset^half]; cost+least < p.costs[subset] {
			if cost += power(p.stepWork(subset, half)); cost < p.costs[subset] {
				p.costs[subset], p.half[subset] = cost, half
			}
		}
	}
}

func (p *patch) stepWork(subset, half int) int32 {
	work, right := int32(0), p.row(p.shapes, subset^half)
	for k, left := range p.row(p.shapes, half) {
		work += p.weight[k] * int32(bits.OnesCount64(left|right[k]))
	}
	return work
}

// rebuild joins a subset of two or more ends, and returns the port left open for the result.
func (p *patch) rebuild(subset int) int32 {
	j := p.junctions[len(p.junctions)-1]
	p.junctions = p.junctions[:len(p.junctions)-1]
	p.work[j] = p.stepWork(subset, p.half[subset])
	for i, operand := range [2]int{p.half[subset], subset ^ p.half[subset]} {
		end := p.ends[bits.TrailingZeros(uint(operand))]
		if operand&(operand-1) != 0 {
			end.peer = p.rebuild(operand)
			end.arc, p.arcs = p.arcs[len(p.arcs)-1], p.arcs[:len(p.arcs)-1]
			p.ports[end.peer].arc, p.size[end.arc] = end.arc, p.sizes[operand]
			copy(p.set(end.arc), p.row(p.shapes, operand))
		}
		p.plug(4*j+int32(i), end)
	}
	return 4*j + 2
}
