package treewidth

import "math/bits"

// torsoVertices is the most vertices of a graph that is solved exactly, one bit for each.
const torsoVertices = 64

// An exact search decides whether some vertices of a small graph can be eliminated without
// meeting a degree above a limit. Like Tamaki's positive-instance driven method it builds only
// what is feasible. A block is a connected set that can be eliminated; each is a vertex with a
// bundle of blocks that touch that vertex but not each other.
type exact struct {
	adjacent [torsoVertices]uint64
	// inner holds the vertices to eliminate, which must be connected.
	inner uint64
	limit int

	blocks  []block
	known   map[uint64]struct{}
	bundles [torsoVertices][]bundle
	// pending holds blocks by size. Going on from the largest soon finds a way if there is one.
	pending [torsoVertices + 1][]int32
	work    int
}

type block struct {
	set, around uint64
	// The vertex went after the blocks of one of its bundles.
	vertex, bundle int32
}

type bundle struct {
	set, around uint64
	// The bundle is an earlier one of the same vertex and one more block.
	rest, block int32
}

// solve returns an order of the inner vertices, or nil if there is none or the work runs out.
func (e *exact) solve(work int) []int32 {
	e.blocks, e.work = e.blocks[:0], 0
	if clear(e.known); e.known == nil {
		e.known = map[uint64]struct{}{}
	}
	for size := range e.pending {
		e.pending[size] = e.pending[size][:0]
	}
	for rest := e.inner; rest != 0; rest &= rest - 1 {
		v := bits.TrailingZeros64(rest)
		e.bundles[v] = append(e.bundles[v][:0], bundle{})
		e.close(v, 0)
	}
	for size := torsoVertices; size > 0 && e.work < work; size-- {
		pending := e.pending[size]
		if len(pending) == 0 {
			continue
		}
		b := pending[len(pending)-1]
		if e.blocks[b].set == e.inner {
			return e.unfold(b, nil)
		}
		e.pending[size] = pending[:len(pending)-1]
		e.combine(b)
		size = torsoVertices + 1
	}
	return nil
}

func (e *exact) combine(b int32) {
	set, around := e.blocks[b].set, e.blocks[b].around
	for rest := around & e.inner; rest != 0; rest &= rest - 1 {
		v := bits.TrailingZeros64(rest)
		e.work += len(e.bundles[v])
		for i, old := range e.bundles[v] {
			if bits.OnesCount64(old.around|around) <= e.limit+1 && set&(old.set|old.around) == 0 {
				e.bundles[v] = append(e.bundles[v], bundle{old.set | set, old.around | around, int32(i), b})
				e.close(v, len(e.bundles[v])-1)
			}
		}
	}
}

// close makes a block of a vertex and one of its bundles, if the limit allows.
func (e *exact) close(v, i int) {
	const closeWork = 32
	e.work += closeWork
	set := e.bundles[v][i].set | 1<<v
	around := (e.bundles[v][i].around | e.adjacent[v]) &^ set
	if bits.OnesCount64(around) > e.limit {
		return
	}
	// A neighbour that brings no new one can follow for nothing.
	for rest := around & e.inner; rest != 0; rest &= rest - 1 {
		if u := bits.TrailingZeros64(rest); e.adjacent[u]&^(set|around) == 0 {
			set, around = set|1<<u, around&^(1<<u)
		}
	}
	if _, present := e.known[set]; !present {
		e.known[set] = struct{}{}
		size := bits.OnesCount64(set)
		e.pending[size] = append(e.pending[size], int32(len(e.blocks)))
		e.blocks = append(e.blocks, block{set, around, int32(v), int32(i)})
	}
}

func (e *exact) unfold(b int32, order []int32) []int32 {
	v := e.blocks[b].vertex
	for i := e.blocks[b].bundle; i != 0; i = e.bundles[v][i].rest {
		order = e.unfold(e.bundles[v][i].block, order)
	}
	order = append(order, v)
	for rest := e.blocks[b].set &^ e.bundles[v][e.blocks[b].bundle].set &^ (1 << v); rest != 0; rest &= rest - 1 {
		order = append(order, int32(bits.TrailingZeros64(rest)))
	}
	return order
}
