package elim

import (
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

const (
	// matrixVertices is the most vertices for which adjacency is kept in a bit matrix.
	matrixVertices = 1 << 13
	// hubDegree is the list length from which a larger graph hashes a vertex's neighbours.
	hubDegree = 128
)

// filled is a graph in the course of elimination.
type filled struct {
	// lists may still name eliminated vertices; neighbours drops them.
	lists  graph.Graph
	degree []int32
	gone   []bool
	matrix []uint64
	stride int
	hubs   map[int32]map[int32]struct{}
	// Without a matrix, mark[u] == focus+1 says that u is a neighbour of focus.
	mark   []int32
	focus  int32
	shared []int32
	work   int64
}

func newFilled(g graph.Graph) filled {
	f := filled{lists: g.Clone(2), degree: make([]int32, len(g)), gone: make([]bool, len(g)), focus: -1}
	if len(g) <= matrixVertices {
		f.stride = (len(g) + 63) / 64
		f.matrix = make([]uint64, len(g)*f.stride)
	} else {
		f.mark, f.hubs = make([]int32, len(g)), map[int32]map[int32]struct{}{}
	}
	for v, neighbours := range g {
		f.degree[v] = int32(len(neighbours))
		if f.matrix != nil {
			for _, u := range neighbours {
				f.matrix[v*f.stride+int(u>>6)] |= 1 << (u & 63)
			}
		}
	}
	return f
}

func (f *filled) neighbours(v int32) []int32 {
	if len(f.lists[v]) != int(f.degree[v]) {
		f.lists[v] = slices.DeleteFunc(f.lists[v], func(u int32) bool { return f.gone[u] })
	}
	return f.lists[v]
}

// adjacent is fastest when asked about the same a many times running.
func (f *filled) adjacent(a, b int32) bool {
	if f.matrix != nil {
		return f.matrix[int(a)*f.stride+int(b>>6)]>>(b&63)&1 != 0
	}
	return f.listed(a, b)
}

func (f *filled) listed(a, b int32) bool {
	if f.focus != a {
		if f.degree[a] >= hubDegree {
			_, present := f.hub(a)[b]
			return present
		}
		f.focus = a
		for _, u := range f.neighbours(a) {
			f.mark[u] = a + 1
		}
	}
	return f.mark[b] == a+1
}

func (f *filled) hub(v int32) map[int32]struct{} {
	set := f.hubs[v]
	if set == nil {
		set = make(map[int32]struct{}, f.degree[v])
		for _, u := range f.neighbours(v) {
			set[u] = struct{}{}
		}
		f.hubs[v] = set
	}
	f.work += 8
	return set
}

// common returns the shared neighbours of a and b, valid until the next call.
func (f *filled) common(a, b int32) []int32 {
	if f.degree[b] > 4*f.degree[a] || f.matrix != nil && f.degree[b] > f.degree[a] {
		a, b = b, a
	}
	f.shared = f.shared[:0]
	for _, u := range f.neighbours(b) {
		if f.adjacent(a, u) {
			f.shared = append(f.shared, u)
		}
	}
	f.work += int64(f.degree[b])
	return f.shared
}

func (f *filled) addArc(a, b int32) {
	f.lists[a] = append(f.lists[a], b)
	f.degree[a]++
	if f.matrix != nil {
		f.matrix[int(a)*f.stride+int(b>>6)] |= 1 << (b & 63)
		return
	}
	if f.focus == a {
		f.mark[b] = a + 1
	}
	if set := f.hubs[a]; set != nil {
		set[b] = struct{}{}
	}
}
