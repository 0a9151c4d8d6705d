// Package graph holds simple undirected graphs and what an elimination order makes of them.
package graph

import "slices"

// A Graph lists the neighbours of each vertex, without loops or repeats.
type Graph [][]int32

// FromCliques joins every two members of each of count cliques.
func FromCliques[V ~int32](vertices, count int, clique func(int) []V) Graph {
	start := make([]int, vertices+2)
	for c := range count {
		for _, v := range clique(c) {
			start[v+2]++
		}
	}
	for v := range vertices {
		start[v+2] += start[v+1]
	}
	cliquesOf := make([]int32, start[vertices+1])
	for c := range count {
		for _, v := range clique(c) {
			cliquesOf[start[v+1]] = int32(c)
			start[v+1]++
		}
	}
	arcs := make([]int32, 0, len(cliquesOf))
	end, seenBy := make([]int, vertices+1), make([]int32, vertices)
	for v := range int32(vertices) {
		seenBy[v] = v + 1
		for _, c := range cliquesOf[start[v]:start[v+1]] {
			for _, u := range clique(int(c)) {
				if seenBy[u] != v+1 {
					seenBy[u] = v + 1
					arcs = append(arcs, int32(u))
				}
			}
		}
		end[v+1] = len(arcs)
	}
	g := make(Graph, vertices)
	for v := range g {
		g[v] = slices.Clip(arcs[end[v]:end[v+1]])
	}
	return g
}

// Arcs counts each edge twice.
func (g Graph) Arcs() int {
	arcs := 0
	for _, neighbours := range g {
		arcs += len(neighbours)
	}
	return arcs
}

// Clone copies the graph, with room for each vertex to gain spare neighbours in place.
func (g Graph) Clone(spare int) Graph {
	backing := make([]int32, g.Arcs()+spare*len(g))
	clone := make(Graph, len(g))
	for v, neighbours := range g {
		room := len(neighbours) + spare
		clone[v], backing = append(backing[:0:room], neighbours...), backing[room:]
	}
	return clone
}

// Positions inverts an order of all vertices.
func Positions(order []int32) []int32 {
	position := make([]int32, len(order))
	for i, v := range order {
		position[v] = int32(i)
	}
	return position
}

// Identity returns the numbers below n in order.
func Identity(n int) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}

// Sets is a union-find forest: each element names another of its set, and the root itself.
type Sets []int32

// Find returns the root of v's set.
func (s Sets) Find(v int32) int32 {
	for s[v] != v {
		s[v] = s[s[v]]
		v = s[v]
	}
	return v
}

// LastStage is the highest stage of a vertex. Stages constrain an elimination order: lower ones go first.
const LastStage = 1<<15 - 1

// Induced returns the subgraph on some vertices, numbered by their positions. The scratch space
// has a zero for each vertex of g, and is left so.
func (g Graph) Induced(vertices, scratch []int32) Graph {
	arcs := 0
	for i, v := range vertices {
		scratch[v] = int32(i) + 1
		arcs += len(g[v])
	}
	sub, backing := make(Graph, len(vertices)), make([]int32, 0, arcs)
	for i, v := range vertices {
		start := len(backing)
		for _, u := range g[v] {
			if scratch[u] > 0 {
				backing = append(backing, scratch[u]-1)
			}
		}
		sub[i] = slices.Clip(backing[start:])
	}
	for _, v := range vertices {
		scratch[v] = 0
	}
	return sub
}

// Spread appends to visited the vertices that it reaches from source, breadth first, and sets
// their distances counting from one. It enters only vertices whose distance is zero.
func (g Graph) Spread(source int32, distance, visited []int32) []int32 {
	distance[source] = 1
	next := len(visited)
	for visited = append(visited, source); next < len(visited); next++ {
		v := visited[next]
		for _, u := range g[v] {
			if distance[u] == 0 {
				distance[u] = distance[v] + 1
				visited = append(visited, u)
			}
		}
	}
	return visited
}

// Components lists the connected parts of the graph without the removed vertices.
func (g Graph) Components(removed []int32) [][]int32 {
	distance, visited := make([]int32, len(g)), make([]int32, 0, len(g))
	for _, v := range removed {
		distance[v] = -1
	}
	var components [][]int32
	for v := range int32(len(g)) {
		if start := len(visited); distance[v] == 0 {
			visited = g.Spread(v, distance, visited)
			components = append(components, slices.Clip(visited[start:]))
		}
	}
	return components
}
