package canon

import "slices"

// A matcher looks for automorphisms. It isolates vertices in two partitions until they differ
// only in cells of one vertex, so its cost follows what the automorphism moves, not the graph's
// size. It does not backtrack: a miss costs the search time, but changes no result.
type matcher struct {
	left, right *partition
	// suspects holds every vertex that is in different cells of the two partitions, and some more.
	suspects []int32
	// moves describes the last automorphism found.
	moves []move
	// image is the identity between matches.
	image  []int32
	marked []bool
}

type move struct{ from, to int32 }

func newMatcher(p *partition) matcher {
	m := matcher{left: p, right: p.clone(), image: make([]int32, len(p.order)), marked: make([]bool, len(p.order))}
	for v := range m.image {
		m.image[v] = int32(v)
	}
	return m
}

// match reports whether it found an automorphism that keeps every cell and takes v to w.
func (m *matcher) match(v, w int32) bool {
	mark := len(m.left.trail)
	defer m.left.undo(mark)
	defer m.right.undo(mark)
	m.suspects = m.suspects[:0]
	alike := m.pair(v, w)
	for i := 0; alike && i < len(m.suspects); i++ {
		if x := m.suspects[i]; m.differs(x) && m.left.size(m.left.cell[x]) > 1 {
			alike = m.pair(x, m.partner(x))
		}
	}
	return alike && m.keepsEdges()
}

func (m *matcher) differs(v int32) bool { return m.left.cell[v] != m.right.cell[v] }

// pair isolates v on the left and w on the right, and reports whether both refine alike.
func (m *matcher) pair(v, w int32) bool {
	mark := len(m.left.trail)
	m.left.isolate(v, nil)
	if m.right.isolate(w, m.left.trace) != 0 || m.left.work < 0 || !slices.Equal(m.left.trail[mark:], m.right.trail[mark:]) {
		return false
	}
	for _, s := range m.left.trail[mark:] {
		for _, p := range [...]*partition{m.left, m.right} {
			for _, x := range p.vertices(s.start) {
				if m.differs(x) {
					m.suspects = append(m.suspects, x)
				}
			}
		}
	}
	return true
}

// partner picks an image for v among the vertices that only the right has in v's cell. To leave
// most vertices in place, it prefers one that closes a cycle, and then one that shares a neighbour.
func (m *matcher) partner(v int32) int32 {
	cell := m.left.cell[v]
	suits := func(w int32) bool { return m.right.cell[w] == cell && m.differs(w) }
	for w := v; m.right.size(m.right.cell[w]) == 1; m.left.work-- {
		if w = m.left.order[m.right.cell[w]]; suits(w) {
			return w
		}
	}
	for _, shared := range m.left.neighbours(v) {
		if m.differs(shared) || m.left.size(m.left.cell[shared]) == 1 {
			continue
		}
		for _, w := range m.left.neighbours(shared) {
			if suits(w) {
				return w
			}
		}
	}
	candidates := m.right.vertices(cell)
	at := slices.IndexFunc(candidates, suits)
	m.left.work -= at
	return candidates[at]
}

// keepsEdges reads the moves off the partitions, and checks them.
func (m *matcher) keepsEdges() bool {
	m.moves = m.moves[:0]
	for _, v := range m.suspects {
		if m.differs(v) && m.image[v] == v {
			m.image[v] = m.right.order[m.left.cell[v]]
			m.moves = append(m.moves, move{v, m.image[v]})
		}
	}
	broken := slices.ContainsFunc(m.moves, m.breaksEdge)
	for _, move := range m.moves {
		m.image[move.from] = move.from
	}
	return !broken
}

func (m *matcher) breaksEdge(move move) bool {
	targets := m.left.neighbours(move.to)
	for _, v := range targets {
		m.marked[v] = true
	}
	broken := slices.ContainsFunc(m.left.neighbours(move.from), func(v int32) bool { return !m.marked[m.image[v]] })
	for _, v := range targets {
		m.marked[v] = false
	}
	return broken
}
