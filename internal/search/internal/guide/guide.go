// Package guide turns an elimination order into advice on which variables to branch on first.
//
// The order gives a tree decomposition. Rooted at its centre, its bags are separators: once the
// variables near the root are assigned, the subtrees below them are independent components.
package guide

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/search/internal/problem"
)

// mostBagEntries bounds the memory of the bags. Past it, they are cut short.
const mostBagEntries = 1 << 24

// A Guide ranks the variables of a problem.
type Guide struct {
	// Depth is the distance from the centre to the nearest bag of each variable.
	Depth []int32
	// Preorder lists the variables so that those of a subtree are together.
	Preorder []int32
	Width    int
}

// A tree has a node for each step of the elimination. Bags name variables by their steps.
type tree struct {
	// A bag starts with its own step, and is sorted.
	bags     [][]int32
	parents  []int32
	children [][]int32
}

// New takes an order in which to eliminate all the variables.
func New(p *problem.Problem, order []int32) *Guide {
	t := eliminate(p, order)
	g := &Guide{Depth: slices.Repeat([]int32{-1}, p.Variables)}
	sizes := slices.Repeat([]int{1}, len(order))
	for node, parent := range t.parents {
		if g.Width = max(g.Width, len(t.bags[node])-1); parent >= 0 {
			sizes[parent] += sizes[node]
		} else {
			g.descend(t, t.centre(int32(node), sizes), order)
		}
	}
	return g
}

func eliminate(p *problem.Problem, order []int32) *tree {
	n := len(order)
	t := &tree{bags: make([][]int32, n), parents: make([]int32, n), children: make([][]int32, n)}
	steps := make([]int32, n)
	for step, v := range order {
		steps[v] = int32(step)
	}
	starting := problem.NewTable(n, func(add func(int32, []problem.Lit)) {
		for _, c := range p.Constraints {
			first := int32(n)
			for _, l := range c.Literals {
				first = min(first, steps[l.Var()])
			}
			if len(c.Literals) > 0 {
				add(first, c.Literals)
			}
		}
	})
	var bag []int32
	seenAt, longest := slices.Repeat([]int32{-1}, n), max(2, mostBagEntries/max(n, 1))
	for node := range int32(n) {
		include := func(step int32) {
			if seenAt[step] != node {
				seenAt[step], bag = node, append(bag, step)
			}
		}
		bag = bag[:0]
		include(node)
		for _, literals := range starting.Row(node) {
			for _, l := range literals {
				include(steps[l.Var()])
			}
		}
		for _, child := range t.children[node] {
			for _, step := range t.bags[child][1:] {
				include(step)
			}
		}
		slices.Sort(bag)
		if t.bags[node], t.parents[node] = slices.Clone(bag[:min(len(bag), longest)]), -1; len(bag) > 1 {
			t.parents[node], t.children[bag[1]] = bag[1], append(t.children[bag[1]], node)
		}
	}
	return t
}

// centre finds the node whose removal leaves no part with more than half of a root's tree.
func (t *tree) centre(root int32, sizes []int) int32 {
	for node := root; ; {
		heavy := slices.IndexFunc(t.children[node], func(child int32) bool { return 2*sizes[child] > sizes[root] })
		if heavy < 0 {
			return node
		}
		node = t.children[node][heavy]
	}
}

// descend ranks the variables of one tree. A bag that only adds to the one before it is no deeper.
func (g *Guide) descend(t *tree, centre int32, order []int32) {
	type visit struct{ node, from, depth int32 }
	for stack := []visit{{centre, -1, 0}}; len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		start := len(g.Preorder)
		for _, step := range slices.Backward(t.bags[at.node]) {
			if g.Depth[order[step]] < 0 {
				g.Preorder = append(g.Preorder, order[step])
			}
		}
		fresh := g.Preorder[start:]
		if at.from >= 0 && len(fresh) > 0 && (len(t.bags[at.node])-len(fresh) < len(t.bags[at.from]) || at.from == t.parents[at.node] && len(t.children[at.from]) > 1) {
			at.depth++
		}
		for _, v := range fresh {
			g.Depth[v] = at.depth
		}
		for _, next := range append(t.children[at.node], t.parents[at.node]) {
			if next >= 0 && next != at.from {
				stack = append(stack, visit{next, at.node, at.depth})
			}
		}
	}
}
