package canon

import (
	"cmp"
	"math"
	"slices"
)

// A partition lists the vertices cell by cell. A cell is named by its first position. Nothing
// that a partition does depends on the vertices' own numbers, except their order within a cell.
type partition struct {
	*adjacency
	order []int32
	// position and cell are by vertex, and end is by cell.
	position, cell, end []int32
	// trail lists the splits, so that they can be undone.
	trail []split
	// trace describes the last refinement, with one hash for each cell that it split others by.
	trace []uint64
	*scratch
}

// A split took the positions from start to end out of the parent cell.
type split struct{ parent, start, end int32 }

// scratch is blank between refinements.
type scratch struct {
	queue  []int32
	queued []bool
	// degree counts a vertex's neighbours in the splitting cell, and touched a cell's vertices
	// that have any.
	degree, touched       []int32
	touchedCells, members []int32
}

// newPartition returns the coarsest partition in which the vertices of a cell have the same colour
// and the same number of neighbours in each cell.
func newPartition(a *adjacency, colours []uint64) *partition {
	n := len(colours)
	p := &partition{
		adjacency: a, order: make([]int32, n), position: byColour(colours), cell: make([]int32, n), end: make([]int32, n),
		scratch: &scratch{queued: make([]bool, n), degree: make([]int32, n), touched: make([]int32, n)},
	}
	for v, position := range p.position {
		p.order[position] = int32(v)
	}
	var start int32
	for position, v := range p.order {
		if position == 0 || colours[v] != colours[p.order[start]] {
			start = int32(position)
			p.enqueue(start)
		}
		p.cell[v], p.end[start] = start, int32(position+1)
	}
	p.refine(nil)
	p.trail = nil
	return p
}

func (p *partition) clone() *partition {
	return &partition{
		adjacency: p.adjacency, scratch: p.scratch,
		order: slices.Clone(p.order), position: slices.Clone(p.position), cell: slices.Clone(p.cell), end: slices.Clone(p.end),
	}
}

func (p *partition) size(cell int32) int32 { return p.end[cell] - cell }

func (p *partition) vertices(cell int32) []int32 { return p.order[cell:p.end[cell]] }

func (p *partition) enqueue(cell int32) {
	if !p.queued[cell] {
		p.queued[cell], p.queue = true, append(p.queue, cell)
	}
}

func (p *partition) move(v, position int32) {
	other := p.order[position]
	p.order[p.position[v]], p.order[position] = other, v
	p.position[other], p.position[v] = p.position[v], position
}

// cut makes a cell of the parent's vertices from a position on.
func (p *partition) cut(parent, start int32) {
	p.end[start], p.end[parent] = p.end[parent], start
	for _, v := range p.vertices(start) {
		p.cell[v] = start
	}
	p.trail = append(p.trail, split{parent, start, p.end[start]})
}

// undo goes back to when the trail had the given length.
func (p *partition) undo(mark int) {
	for _, s := range slices.Backward(p.trail[mark:]) {
		for _, v := range p.order[s.start:s.end] {
			p.cell[v] = s.parent
		}
		p.end[s.parent] = s.end
	}
	p.trail = p.trail[:mark]
}

// isolate gives a vertex, which has company, a cell of its own and refines.
func (p *partition) isolate(v int32, bound []uint64) int {
	cell := p.cell[v]
	last := p.end[cell] - 1
	p.move(v, last)
	p.cut(cell, last)
	p.enqueue(last)
	return p.refine(bound)
}

// refine splits cells by the queued ones. It compares its trace with the bound, where nil is
// greater than any, and stops short if the trace is greater or the work has run out.
func (p *partition) refine(bound []uint64) (comparison int) {
	const workPerCell = 4
	if p.trace = p.trace[:0]; bound == nil {
		comparison = -1
	}
	for head := 0; head < len(p.queue); head++ { //nolint:intrange // the queue grows
		cell := p.queue[head]
		if p.queued[cell] = false; comparison > 0 || p.work < 0 {
			continue
		}
		p.work -= workPerCell
		p.trace = append(p.trace, p.splitBy(cell))
		if comparison == 0 && head >= len(bound) {
			comparison = 1
		} else if comparison == 0 {
			comparison = cmp.Compare(p.trace[head], bound[head])
		}
	}
	p.queue = p.queue[:0]
	return cmp.Or(comparison, cmp.Compare(len(p.trace), len(bound)))
}

// splitBy moves the neighbours of a cell to the ends of their own cells, and splits them off.
func (p *partition) splitBy(splitter int32) (trace uint64) {
	p.members, p.touchedCells = append(p.members[:0], p.vertices(splitter)...), p.touchedCells[:0]
	for _, member := range p.members {
		for _, v := range p.neighbours(member) {
			cell := p.cell[v]
			if p.size(cell) == 1 {
				trace += Mix(uint64(cell))
			} else if p.degree[v]++; p.degree[v] == 1 {
				if p.touched[cell]++; p.touched[cell] == 1 {
					p.touchedCells = append(p.touchedCells, cell)
				}
				p.move(v, p.end[cell]-p.touched[cell])
			}
		}
	}
	slices.Sort(p.touchedCells)
	splits := len(p.trail)
	for _, cell := range p.touchedCells {
		trace += p.splitByDegree(cell)
	}
	// More splits make a lesser trace. In a regular graph the least then belongs to a vertex on a
	// short cycle, and the others can be given up after a few steps.
	return uint64(math.MaxUint8-min(len(p.trail)-splits, math.MaxUint8))<<56 | trace>>8
}

func (p *partition) splitByDegree(cell int32) (trace uint64) {
	end := p.end[cell]
	first := end - p.touched[cell]
	touched := p.order[first:end]
	p.work -= len(touched)
	if slices.ContainsFunc(touched, func(v int32) bool { return p.degree[v] != p.degree[touched[0]] }) {
		slices.SortFunc(touched, func(a, b int32) int { return int(p.degree[a] - p.degree[b]) })
	}
	mark := len(p.trail)
	for position := end - 1; position >= first; position-- {
		v := p.order[position]
		if position == cell || p.degree[v] != p.degree[p.order[position-1]] {
			if trace += Mix(uint64(p.degree[v])<<32 | uint64(position)); position > cell {
				p.cut(cell, position)
			}
		}
		p.position[v], p.degree[v] = position, 0
	}
	p.touched[cell] = 0
	p.enqueueParts(cell, p.trail[mark:])
	return trace
}

// enqueueParts leaves out the largest part of a cell that has been used already, since the
// neighbours in it follow from those in the others.
func (p *partition) enqueueParts(cell int32, splits []split) {
	spared := cell
	for _, s := range splits {
		if !p.queued[cell] && p.size(s.start) > p.size(spared) {
			spared = s.start
		}
	}
	if spared != cell {
		p.enqueue(cell)
	}
	for _, s := range splits {
		if s.start != spared {
			p.enqueue(s.start)
		}
	}
}
