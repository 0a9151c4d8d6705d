package tree

import (
	"context"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/tensor"
)

// A Core is what remains of a network after the steps that enlarge nothing: a tensor is absorbed
// by one that has all its indices, and the only two holders of an index are contracted if the
// result is no larger than one of them. Those steps cost little in any tree, and planning is
// quicker without them.
type Core struct {
	// Network has only structure, and none of the indices that are already summed out.
	Network *tensor.Network
	// Indices holds the original number of each index.
	Indices []tensor.Index
	leaves  int32
	prefix  tensor.Tree
	nodes   []int32
}

const (
	// mostCandidates bounds the search for an absorber among the holders of a much-used index.
	mostCandidates = 32
	// smallWork is the most multiply-adds for a step that does more than read its larger operand.
	smallWork = 512
)

type shrinker struct {
	net     *tensor.Network
	builder *Builder
	// A group of tensors is known by one of them, which has the group's shape and node.
	groups  graph.Sets
	shapes  [][]tensor.Index
	nodes   []int32
	holders [][]int32
	// degree counts the groups that hold an index, and one more if it is free.
	degree []int32
	mark   []int32
	stamp  int32
	// todo lists the groups of the next pass, and due holds the pass in which each was put there.
	todo, due []int32
	pass      int32
}

// Shrink finds the core of a network. If the context ends, the core is larger than it need be.
func Shrink(ctx context.Context, net *tensor.Network) *Core {
	leaves := len(net.Tensors)
	s := shrinker{
		net: net, builder: NewBuilder(leaves), groups: graph.Identity(leaves), nodes: graph.Identity(leaves),
		shapes: make([][]tensor.Index, leaves), holders: net.Structure(),
		degree: make([]int32, len(net.Sizes)), mark: make([]int32, len(net.Sizes)), due: make([]int32, leaves),
	}
	pins := 0
	for index, holders := range s.holders {
		s.degree[index] = int32(len(holders))
		pins += len(holders)
	}
	for _, index := range net.Free {
		s.holders[index] = s.holders[index][:s.degree[index]-1]
	}
	backing := make([]tensor.Index, 0, pins)
	for i := range net.Tensors {
		start := len(backing)
		backing = append(backing, net.Tensors[i].Indices...)
		s.shapes[i] = slices.Clip(backing[start:])
	}
	// Working in passes keeps the tree of a long chain balanced, which exact arithmetic needs.
	for s.todo = graph.Identity(leaves); len(s.todo) > 0 && ctx.Err() == nil; {
		pass := s.todo
		s.todo = nil
		s.pass++
		for _, group := range pass {
			if s.groups[group] == group && s.due[group] < s.pass {
				s.visit(group)
			}
		}
	}
	return s.core()
}

func (s *shrinker) visit(group int32) {
	s.stamp++
	rarest := tensor.Index(-1)
	for _, index := range s.shapes[group] {
		s.mark[index] = s.stamp
		if s.degree[index] > 1 && (rarest < 0 || s.degree[index] < s.degree[rarest]) {
			rarest = index
		}
	}
	partner := None
	for _, index := range s.shapes[group] {
		if index != rarest && s.degree[index] != 2 {
			continue
		}
		holders := s.current(index)
		for _, other := range holders[:min(len(holders), mostCandidates)] {
			other = s.groups.Find(other)
			if other != group && (partner == None || s.nodes[other] < s.nodes[partner]) && s.harmless(group, other) {
				partner = other
			}
		}
	}
	if partner != None {
		s.merge(group, partner)
	}
}

// revisit puts a group in the next pass.
func (s *shrinker) revisit(group int32) {
	if s.due[group] < s.pass {
		s.due[group], s.todo = s.pass, append(s.todo, group)
	}
}

// current lists the holders of an index, and tidies the list once half of it is stale.
func (s *shrinker) current(index tensor.Index) []int32 {
	holders := s.holders[index]
	if len(holders) >= 2*int(s.degree[index]) {
		for i, holder := range holders {
			holders[i] = s.groups.Find(holder)
		}
		slices.Sort(holders)
		s.holders[index] = slices.Compact(holders)
	}
	return s.holders[index]
}

// harmless reports whether contracting the marked group with another enlarges nothing.
func (s *shrinker) harmless(group, other int32) bool {
	own, private, shared, summed, others := 1.0, 1.0, 1.0, 1.0, 1.0
	for _, index := range s.shapes[group] {
		if own *= float64(s.net.Sizes[index]); s.degree[index] == 1 {
			private *= float64(s.net.Sizes[index])
		}
	}
	for _, index := range s.shapes[other] {
		size := float64(s.net.Sizes[index])
		others *= size
		if s.mark[index] == s.stamp {
			shared *= size
		}
		if s.degree[index] == 1 || s.degree[index] == 2 && s.mark[index] == s.stamp {
			summed *= size
		}
	}
	work, larger := own/shared*others, max(own, others)
	return work <= larger*summed*private && work <= max(larger, smallWork) && !math.IsInf(work, 0)
}

func (s *shrinker) merge(group, other int32) {
	s.groups[other] = group
	s.nodes[group] = s.builder.Join(s.nodes[group], s.nodes[other])
	shape := s.shapes[group]
	for _, index := range s.shapes[other] {
		if s.mark[index] != s.stamp {
			shape = append(shape, index)
		} else {
			s.degree[index]--
		}
	}
	s.shapes[group] = slices.DeleteFunc(shape, func(index tensor.Index) bool { return s.degree[index] == 1 })
	s.shapes[other] = nil
	s.revisit(group)
}

func (s *shrinker) core() *Core {
	c := &Core{Network: &tensor.Network{}, leaves: s.builder.Leaves}
	renamed := s.mark
	clear(renamed)
	rename := func(indices []tensor.Index) []tensor.Index {
		for i, index := range indices {
			if renamed[index] == 0 {
				c.Indices = append(c.Indices, index)
				c.Network.Sizes = append(c.Network.Sizes, s.net.Sizes[index])
				renamed[index] = int32(len(c.Indices))
			}
			indices[i] = tensor.Index(renamed[index] - 1)
		}
		return indices
	}
	c.Network.Tensors = make([]tensor.Tensor, 0, len(s.shapes)-len(s.builder.Tree))
	var scalars []int32
	for group, shape := range s.shapes {
		switch {
		case int(s.groups[group]) != group:
		case len(shape) == 0:
			scalars = append(scalars, s.nodes[group])
		default:
			c.nodes = append(c.nodes, s.nodes[group])
			c.Network.Tensors = append(c.Network.Tensors, tensor.Tensor{Indices: rename(shape)})
		}
	}
	for len(scalars) > 1 {
		scalars = append(scalars[2:], s.builder.Join(scalars[0], scalars[1]))
	}
	if len(scalars) == 1 {
		c.nodes = append(c.nodes, scalars[0])
		c.Network.Tensors = append(c.Network.Tensors, tensor.Tensor{})
	}
	c.Network.Free = rename(slices.Clone(s.net.Free))
	c.prefix = s.builder.Tree
	return c
}

// Expand turns a tree of the core into one of the original network.
func (c *Core) Expand(t tensor.Tree) tensor.Tree {
	b := Builder{Leaves: c.leaves, Tree: append(make(tensor.Tree, 0, len(c.prefix)+len(t)), c.prefix...)}
	b.Graft(t, c.nodes)
	return b.Tree
}

// Graft adds a tree whose leaves stand for the given nodes, and returns its root.
func (b *Builder) Graft(t tensor.Tree, leaves []int32) int32 {
	nodes := append(make([]int32, 0, len(leaves)+len(t)), leaves...)
	for _, step := range t {
		nodes = append(nodes, b.Join(nodes[step.Left], nodes[step.Right]))
	}
	if len(nodes) == 0 {
		return None
	}
	return nodes[len(nodes)-1]
}
