package cache

import (
	"slices"
	"sync/atomic"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
)

const (
	// Labelling a graph takes some tens of milliseconds at most, and less if it is small.
	leastWork, workPerItem, mostWork = 20_000, 1000, 4_000_000
	// Labelling a graph of up to smallGraph vertices and edges can take as long as its count.
	smallGraph, rememberedGraphs = 1000, 256
)

// A labeller remembers the labellings of small graphs, which a server is often sent again unchanged.
type labeller struct {
	recent [rememberedGraphs]atomic.Pointer[labelled]
}

type labelled struct {
	graph canon.Graph
	canon.Labelling
	canonical bool
}

// label returns what must not be changed.
func (l *labeller) label(g canon.Graph) *labelled {
	size := len(g.Colours) + len(g.Edges)
	fresh := func() *labelled {
		labelling, canonical := canon.Label(g, min(leastWork+workPerItem*min(size, mostWork/workPerItem), mostWork))
		return &labelled{g, labelling, canonical}
	}
	if size > smallGraph {
		return fresh()
	}
	hash := uint64(size)
	for _, edge := range g.Edges {
		hash = canon.Mix(hash + uint64(edge[0]))
	}
	place := &l.recent[hash%rememberedGraphs]
	known := place.Load()
	if known == nil || !slices.Equal(known.graph.Colours, g.Colours) || !slices.Equal(known.graph.Edges, g.Edges) {
		known = fresh()
		place.Store(known)
	}
	return known
}
