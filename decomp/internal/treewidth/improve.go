package treewidth

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

const (
	exactWorkTime = 2 * time.Nanosecond
	// layoutTime is for laying out one member of one bag.
	layoutTime = 40 * time.Nanosecond
	// The work allowed for one part grows from firstWork with each failure, up to lastWork.
	firstWork = 1 << 14
	lastWork  = 1 << 22
)

// An improver narrows a decomposition by solving parts of it exactly. A part is a subtree of
// the elimination forest. Its torso is the graph on its bags in which whatever it shares with
// each neighbouring bag is a clique, so any decomposition of the torso fits in its place.
type improver struct {
	graph    graph.Graph
	random   *rand.Rand
	order    []int32
	parent   []int32
	children [][]int32
	bags     [][]int32
	width    int
	widest   []int32
	spent    time.Duration

	exact exact
	// members lists the torso's vertices, and number holds one more than their positions there.
	members, number []int32
}

// Improve returns an order that is no wider, with no more bags of that width, and the effort spent.
func Improve(ctx context.Context, g graph.Graph, order []int32, random *rand.Rand, effort time.Duration) ([]int32, time.Duration) {
	if width := g.Eliminate(order).Width(); width < 2 || width >= torsoVertices {
		return order, 0
	}
	m := improver{graph: g, random: random, number: make([]int32, len(g))}
	m.layOut(order)
	for work := firstWork; work <= lastWork && m.spent < effort && ctx.Err() == nil; {
		if m.narrow(m.widest[random.IntN(len(m.widest))], work) {
			work = max(work/2, firstWork)
		} else {
			work += work / 4
		}
	}
	return m.order, m.spent
}

func (m *improver) layOut(order []int32) {
	forest := m.graph.Eliminate(order)
	m.order, m.parent, m.bags, m.width = order, forest.Parent, m.graph.Bags(order), forest.Width()
	m.children, m.widest = make([][]int32, len(order)), m.widest[:0]
	for v, parent := range m.parent {
		if parent >= 0 {
			m.children[parent] = append(m.children[parent], int32(v))
		}
		if int(forest.Later[v]) == m.width {
			m.widest = append(m.widest, int32(v))
		}
		m.spent += layoutTime * time.Duration(len(m.bags[v])+4)
	}
}

// narrow tries to make all bags around a widest one narrower than it.
func (m *improver) narrow(seed int32, work int) bool {
	part, top := m.grow(seed, m.width+1+m.random.IntN(torsoVertices-m.width))
	m.buildTorso(part)
	solution := m.exact.solve(work)
	m.spent += exactWorkTime*time.Duration(m.exact.work) + layoutTime*time.Duration(len(part)*m.width)
	if solution != nil {
		order := make([]int32, 0, len(m.order))
		for _, v := range m.order {
			if v == top {
				for _, member := range solution {
					order = append(order, m.members[member])
				}
			} else if !m.inner(v) {
				order = append(order, v)
			}
		}
		m.layOut(order)
	}
	for _, v := range m.members {
		m.number[v] = 0
	}
	return solution != nil
}

func (m *improver) inner(v int32) bool {
	return m.number[v] > 0 && m.exact.inner>>(m.number[v]-1)&1 != 0
}

// grow gathers bags around the seed, wide ones more readily, while they have few vertices in all.
func (m *improver) grow(seed int32, mostVertices int) (part []int32, top int32) {
	m.members, m.exact.inner, top = m.members[:0], 0, seed
	for frontier := []int32{seed}; len(frontier) > 0; {
		i, other := m.random.IntN(len(frontier)), m.random.IntN(len(frontier))
		if len(m.bags[frontier[other]]) > len(m.bags[frontier[i]]) {
			i = other
		}
		v := frontier[i]
		frontier[i], frontier = frontier[len(frontier)-1], frontier[:len(frontier)-1]
		if !m.admit(m.bags[v], mostVertices) {
			continue
		}
		part = append(part, v)
		m.exact.inner |= 1 << (m.number[v] - 1)
		frontier = append(frontier, m.children[v]...)
		if v == m.parent[top] {
			at := len(frontier) - len(m.children[v]) + slices.Index(m.children[v], top)
			frontier = slices.Delete(frontier, at, at+1)
			top = v
		}
		if v == top && m.parent[v] >= 0 {
			frontier = append(frontier, m.parent[v])
		}
	}
	return part, top
}

func (m *improver) admit(bag []int32, mostVertices int) bool {
	count := len(m.members)
	for _, v := range bag {
		if m.number[v] == 0 {
			count++
		}
	}
	if count > mostVertices {
		return false
	}
	for _, v := range bag {
		if m.number[v] == 0 {
			m.members = append(m.members, v)
			m.number[v] = int32(len(m.members))
		}
	}
	return true
}

// buildTorso needs no clique for the bag above the part, whose vertices go last anyway.
func (m *improver) buildTorso(part []int32) {
	m.exact.adjacent, m.exact.limit = [torsoVertices]uint64{}, m.width-1
	for _, v := range part {
		m.exact.adjacent[m.number[v]-1] |= m.mask(m.graph[v])
		for _, child := range m.children[v] {
			if !m.inner(child) {
				clique := m.mask(m.bags[child][1:])
				for _, u := range m.bags[child][1:] {
					m.exact.adjacent[m.number[u]-1] |= clique
				}
			}
		}
	}
}

func (m *improver) mask(vertices []int32) (mask uint64) {
	for _, v := range vertices {
		if m.number[v] > 0 {
			mask |= 1 << (m.number[v] - 1)
		}
	}
	return mask
}
