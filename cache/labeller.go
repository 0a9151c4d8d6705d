package cache

import (
	"slices"
	"sync/atomic"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
)

const (
	// Labelling a graph takes some tens of milliseconds at most, and less if it is small.
	leastWork, workPerItem, mostWork = 20_000, 1000, 4_000_000
	// Labelling a graph of up to smallGraph vertices and edges can take as long as its count.
	smallGraph, rememberedGraphs = 1000, 256
)

// A labeller remembers labellings, since most graphs that come again come unchanged. Those of small
// graphs are kept in memory, and the others on the shelf.
type labeller struct {
	shelf  *shelf.Shelf
	recent [rememberedGraphs]atomic.Pointer[labelled]
}

type labelled struct {
	graph canon.Graph
	canon.Labelling
	// canonical is false if the work ran out, and the graph is numbered as it was given.
	canonical bool
}

// storedNumbers are a canonical labelling's, or empty if the work ran out.
type storedNumbers []int32

func (n *storedNumbers) code(c *codec) { list(c, n, number) }

// labelAfresh returns given if the work runs out.
func labelAfresh(g canon.Graph, given canon.Labelling) *labelled {
	size := min(len(g.Colours)+len(g.Edges), mostWork/workPerItem)
	if labelling, canonical := canon.Label(g, min(leastWork+workPerItem*size, mostWork)); canonical {
		return &labelled{g, labelling, true}
	}
	return &labelled{g, given, false}
}

// label returns what must not be changed.
func (l *labeller) label(g canon.Graph) *labelled {
	given := canon.AsGiven(g)
	if len(g.Colours)+len(g.Edges) <= smallGraph {
		place := &l.recent[given.Hash[0]%rememberedGraphs]
		known := place.Load()
		if known == nil || !slices.Equal(known.graph.Colours, g.Colours) || !slices.Equal(known.graph.Edges, g.Edges) {
			known = labelAfresh(g, given)
			place.Store(known)
		}
		return known
	}
	return l.labelLarge(g, given)
}

// labelLarge stores the new number of each vertex by its number as given.
func (l *labeller) labelLarge(g canon.Graph, given canon.Labelling) *labelled {
	var stored storedNumbers
	key, vertices := keyOf(numbersRecord, given.Hash), inverse(given.Numbers)
	if decode(l.shelf.Use(key), &stored) && len(stored) == 0 {
		return &labelled{g, given, false}
	}
	if isPermutation(stored, len(vertices), 1) {
		numbers, keepsColours := make([]int32, len(stored)), true
		for i, v := range vertices {
			numbers[v], keepsColours = stored[i], keepsColours && g.Colours[v] == g.Colours[vertices[stored[i]]]
		}
		if keepsColours {
			return &labelled{g, canon.Numbered(g, numbers), true}
		}
	}
	fresh := labelAfresh(g, given)
	if stored = nil; fresh.canonical {
		for _, v := range vertices {
			stored = append(stored, fresh.Numbers[v])
		}
	}
	l.shelf.Put(key, encode(&stored), shelf.Rating{})
	return fresh
}
