// Package flow finds vertex separators by incremental maximum flow, after Hamann and Strasser's
// FlowCutter, and dissects graphs with them.
package flow

import (
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

const none = -1

// A cutter grows two sets of terminals towards each other. Between them it keeps a maximum set
// of vertex-disjoint paths, and so a minimum separator. The smaller side then swallows one vertex
// of that separator, so the separators become ever better balanced, and larger only when they must.
type cutter struct {
	graph graph.Graph
	sides [2]side
	paths int
}

// A side searches the residual graph, in which a vertex has an entry and an exit. Only one path
// may pass between the two.
type side struct {
	terminal []bool
	distance []int32
	// back holds the neighbour towards this side on the path through a vertex, if there is one.
	back []int32
	// enteredFrom holds the vertex whose exit led to each entry, and exitedBy the vertex whose
	// entry led to each exit.
	enteredFrom, exitedBy []int32
	// entered and exited list what was reached beyond the terminals.
	entered, exited []int32
	// front lists the terminals that may have other neighbours.
	front     []int32
	terminals int
}

func newCutter(g graph.Graph, ends [2]int32) *cutter {
	c := &cutter{graph: g}
	for i, end := range ends {
		unset := slices.Repeat([]int32{none}, 3*len(g))
		s := &c.sides[i]
		*s = side{
			terminal: make([]bool, len(g)), distance: make([]int32, len(g)),
			back: unset[:len(g)], enteredFrom: unset[len(g) : 2*len(g)], exitedBy: unset[2*len(g):],
		}
		s.exited = g.Spread(end, s.distance, make([]int32, 0, len(g)))[:0]
		s.addTerminal(end)
	}
	return c
}

func (s *side) addTerminal(v int32) {
	s.terminal[v], s.enteredFrom[v], s.exitedBy[v] = true, v, v
	s.front = append(s.front, v)
	s.terminals++
}

func (s *side) size() int { return s.terminals + len(s.exited) }

// search goes on from the exits of some terminals. It returns an opposite terminal if it meets one.
func (c *cutter) search(s, opposite *side, from []int32) int32 {
	for next := len(s.exited); len(from) > 0; from, next = s.exited[next:], len(s.exited) {
		for _, u := range from {
			if s.enteredFrom[u] == none {
				s.enter(u, u) // against the path through u
			}
			for _, v := range c.graph[u] {
				if opposite.terminal[v] {
					return u
				}
				if s.enteredFrom[v] == none {
					s.enter(v, u)
				}
			}
		}
	}
	return none
}

func (s *side) enter(v, from int32) {
	s.enteredFrom[v], s.entered = from, append(s.entered, v)
	exit := v
	if s.back[v] != none {
		exit = s.back[v]
	}
	if s.exitedBy[exit] == none {
		s.exitedBy[exit], s.exited = v, append(s.exited, exit)
	}
}

// augment adds the path that the search found up to last, a neighbour of an opposite terminal.
func (c *cutter) augment(s, opposite *side, last int32) {
	c.paths++
	opposite.back[last] = c.graph[last][slices.IndexFunc(c.graph[last], func(v int32) bool { return opposite.terminal[v] })]
	for u := last; !s.terminal[u]; {
		v := s.exitedBy[u]
		if u = s.enteredFrom[v]; u == v {
			s.back[v], opposite.back[v] = none, none
		} else {
			s.back[v], opposite.back[u] = u, v
		}
	}
}

// restart forgets what a side reached beyond its terminals, and searches again.
func (c *cutter) restart(s, opposite *side) int32 {
	for _, v := range s.entered {
		if !s.terminal[v] {
			s.enteredFrom[v] = none
		}
	}
	for _, v := range s.exited {
		s.exitedBy[v] = none
	}
	s.entered, s.exited = s.entered[:0], s.exited[:0]
	s.front = slices.DeleteFunc(s.front, func(v int32) bool {
		return !slices.ContainsFunc(c.graph[v], func(u int32) bool { return !s.terminal[u] })
	})
	return c.search(s, opposite, s.front)
}

// saturate adds paths, starting with the one found up to last, until there is no other.
func (c *cutter) saturate(s, opposite *side, last int32) {
	for ; last != none; last = c.restart(s, opposite) {
		c.augment(s, opposite, last)
	}
	c.restart(opposite, s)
}

// absorb makes terminals of all that a side reaches, and returns the separator around them.
func (s *side) absorb() []int32 {
	for _, v := range s.exited {
		s.addTerminal(v)
	}
	s.exited = s.exited[:0]
	s.entered = slices.DeleteFunc(s.entered, func(v int32) bool { return s.terminal[v] })
	return s.entered
}

// pierce picks the separator's vertex to swallow: one that opens no new path if possible, and
// among those the nearest to this side.
func (c *cutter) pierce(s, opposite *side) int32 {
	best, bestScore := int32(none), 0
	for _, v := range s.entered {
		score := int(opposite.distance[v] - s.distance[v])
		if opposite.enteredFrom[v] == none {
			score += 2 * len(c.graph)
		}
		if (best == none || score > bestScore) && !slices.ContainsFunc(c.graph[v], func(u int32) bool { return opposite.terminal[u] }) {
			best, bestScore = v, score
		}
	}
	return best
}

// separators reports separators between two vertices of a connected graph that are not
// adjacent, each with the size of its smaller side, for as long as found returns true.
func separators(ctx context.Context, g graph.Graph, ends [2]int32, found func(separator []int32, smaller int) bool) {
	c := newCutter(g, ends)
	s, opposite := &c.sides[0], &c.sides[1]
	c.saturate(s, opposite, c.restart(s, opposite))
	for {
		if s.size() > opposite.size() {
			s, opposite = opposite, s
		}
		separator := s.absorb()
		if !found(separator, min(s.size(), len(g)-s.size()-len(separator))) {
			return
		}
		v := c.pierce(s, opposite)
		if v == none {
			return
		}
		s.addTerminal(v)
		if last := c.search(s, opposite, s.front[len(s.front)-1:]); last != none {
			if ctx.Err() != nil {
				return
			}
			c.saturate(s, opposite, last)
		}
	}
}
