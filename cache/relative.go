package cache

import (
	"cmp"
	"slices"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// Outlines are related from a similarity of related on, and all but the same from alike on.
	related, alike = 0.5, 0.9
	// A lean plan of more than manySteps is found again as fast as a hint could be followed.
	manySteps = 5000

	none = -1
)

// A hint restates a visit's plans in terms of the outline's variables, which a relative shares.
type hint struct {
	sketch sketch
	// order lists variables in the order in which they are summed out.
	order []int32
	// tree is the costliest one, unless that has splits. Its leaves are hashes of their variables.
	leaves []uint32
	tree   tensor.Tree
}

func (h *hint) code(c *codec) {
	for i := range h.sketch {
		number(c, &h.sketch[i])
	}
	list(c, &h.order, number)
	list(c, &h.leaves, number)
	list(c, &h.tree, codeStep)
}

// A relative is the stored hint that is most like a visit's outline. It may be empty.
type relative struct {
	hint
	similarity float64
	own        sketch
	keys       [hintKeys]shelf.Key
	// ranks inverts the order.
	ranks map[int32]int
}

func (v *Visit) findRelative() *relative {
	if v.relative != nil {
		return v.relative
	}
	r := new(relative)
	r.own, r.keys = v.outline.sketch()
	for _, key := range r.keys {
		var h hint
		if r.similarity < 1 && decode(v.shelf.Use(key), &h) {
			if similarity := r.own.similarity(&h.sketch); similarity >= max(related, r.similarity) {
				r.hint, r.similarity = h, similarity
			}
		}
	}
	v.relative = r
	return r
}

// ranked lists the indices of a part that the hint orders.
func (r *relative) ranked(part Part) (indices []tensor.Index) {
	if r.ranks == nil {
		r.ranks = make(map[int32]int, len(r.order))
		for rank, variable := range r.order {
			r.ranks[variable] = rank
		}
	}
	for index := range tensor.Index(len(part.Network.Sizes)) {
		if _, ranked := r.ranks[part.variable(index)]; ranked {
			indices = append(indices, index)
		}
	}
	return indices
}

func (r *relative) covers(part Part) bool { return 4*len(r.ranked(part)) > len(part.Network.Sizes) }

// carry returns an order for a part, and a plan if the hint's tree has most of the part's tensors.
func (r *relative) carry(part Part) (*tensor.Plan, []tensor.Index) {
	order := r.ranked(part)
	slices.SortFunc(order, func(a, b tensor.Index) int { return cmp.Compare(r.ranks[part.variable(a)], r.ranks[part.variable(b)]) })
	const mostParts = 8 // each takes a pass over the tree
	if mostParts*len(part.Network.Tensors) < len(r.leaves) || len(r.leaves) != len(r.tree)+1 {
		return nil, order
	}
	return r.carryTree(part), order
}

func leavesOf(part Part) []uint32 {
	leaves := make([]uint32, len(part.Network.Tensors))
	for i, t := range part.Network.Tensors {
		var sum uint64
		for _, index := range t.Indices {
			sum += mixVariable(part.variable(index))
		}
		leaves[i] = uint32(canon.Mix(sum))
	}
	return leaves
}

// carryTree drops the leaves that the part lacks, and joins each new tensor to an old neighbour.
func (r *relative) carryTree(part Part) *tensor.Plan {
	net, plan := part.Network, new(tensor.Plan)
	join := func(left, right int32) int32 {
		if left == none || right == none {
			return max(left, right)
		}
		plan.Tree = append(plan.Tree, tensor.Step{Left: left, Right: right})
		return int32(len(net.Tensors) + len(plan.Tree) - 1)
	}
	homes := r.homes(part)
	if homes == nil {
		return nil
	}
	nodes, rest := slices.Repeat([]int32{none}, len(r.leaves)), int32(none)
	for i, home := range homes {
		if home == none {
			rest = join(rest, int32(i))
		} else {
			nodes[home] = join(nodes[home], int32(i))
		}
	}
	for _, step := range r.tree {
		if int(max(step.Left, step.Right)) >= len(nodes) {
			return nil
		}
		nodes = append(nodes, join(nodes[step.Left], nodes[step.Right]))
	}
	join(nodes[len(nodes)-1], rest)
	return plan
}

// homes finds a leaf of the hint's tree for each tensor: its own, or else one that shares its
// rarest index. It returns nil if most tensors are new.
func (r *relative) homes(part Part) []int32 {
	net, leafOf := part.Network, make(map[uint32]int32, len(r.leaves))
	for leaf, hash := range r.leaves {
		leafOf[hash] = int32(leaf)
	}
	homes := make([]int32, len(net.Tensors))
	hosts, degrees := make([]int32, len(net.Sizes)), make([]int, len(net.Sizes))
	var strangers []int
	for i, hash := range leavesOf(part) {
		leaf, found := leafOf[hash]
		if homes[i] = leaf; !found {
			homes[i], strangers = none, append(strangers, i)
			continue
		}
		for _, index := range net.Tensors[i].Indices {
			hosts[index] = leaf
			degrees[index]++
		}
	}
	if 2*len(strangers) > len(homes) {
		return nil
	}
	for _, i := range strangers {
		least := len(homes)
		for _, index := range net.Tensors[i].Indices {
			if degrees[index] > 0 && degrees[index] < least {
				homes[i], least = hosts[index], degrees[index]
			}
		}
	}
	return homes
}

// leaveHint keeps the hint of a near twin that has more variables, as one with less evidence does.
func (v *Visit) leaveHint() {
	parts := slices.DeleteFunc(slices.Clone(v.parts), func(part Part) bool {
		s := v.slots[part.Network]
		return s.best == nil || s.method != decomp.Auto || isLean(s.best) && len(s.best.Plan.Tree) > manySteps
	})
	if len(parts) == 0 {
		return
	}
	r := v.findRelative()
	if r.similarity == 1 && v.State() == Hit {
		return
	}
	h, rating, costliest := hint{sketch: r.own}, shelf.Rating{}, parts[0]
	for _, part := range parts {
		s := v.slots[part.Network]
		h.order, rating.Costly = appendOrder(h.order, part, &s.best.Plan), rating.Costly || s.effort >= costlyEffort
		if s.best.Seconds > v.slots[costliest.Network].best.Seconds {
			costliest = part
		}
	}
	if r.similarity >= alike && len(r.order) > len(h.order) {
		return
	}
	if plan := v.slots[costliest.Network].best.Plan; len(plan.Splits) == 0 {
		h.leaves, h.tree = leavesOf(costliest), plan.Tree
	}
	data := encode(&h)
	for _, key := range r.keys {
		v.shelf.Put(key, data, rating)
	}
}

// appendOrder adds a part's variables by the step that sums them out.
func appendOrder(order []int32, part Part, plan *tensor.Plan) []int32 {
	factored, err := part.Network.Factor(plan.Splits)
	if err != nil {
		return order
	}
	shapes, lastStep := factored.Shapes(plan.Tree), make([]int32, len(factored.Sizes))
	for k, step := range plan.Tree {
		for _, operand := range [...]int32{step.Left, step.Right} {
			for _, index := range shapes[operand] {
				lastStep[index] = int32(k)
			}
		}
	}
	indices := identity(len(part.Network.Sizes))
	slices.SortStableFunc(indices, func(a, b int32) int { return cmp.Compare(lastStep[a], lastStep[b]) })
	for _, index := range indices {
		order = append(order, part.variable(tensor.Index(index)))
	}
	return order
}
