package engine

import "slices"

// Rerooted takes a tree whose value is one number, and returns one whose last step multiplies a
// node by its environment: the product of all that lies outside its subtree. Nodes keep their numbers,
// and the steps that were above the node are done from the other end, at the same cost.
func (c *Circuit) Rerooted(node int32) *Circuit {
	parents := slices.Repeat([]int32{None}, len(c.Nodes))
	for parent, needed := range c.Needed() {
		if n := &c.Nodes[parent]; needed && !n.IsLeaf() {
			parents[n.Left], parents[n.Right] = int32(parent), int32(parent)
		}
	}
	var path []int32
	for below := node; parents[below] != None; below = parents[below] {
		path = append(path, below)
	}
	r, environment := &Circuit{Sizes: c.Sizes, Sliced: c.Sliced, Nodes: slices.Clip(c.Nodes)}, int32(None)
	for _, below := range slices.Backward(path) {
		parent := &c.Nodes[parents[below]]
		if sibling := parent.Left + parent.Right - below; environment == None {
			environment = sibling
		} else {
			environment = r.appendProduct(environment, sibling, c.Nodes[below].Indices)
		}
	}
	r.Outputs = []Output{{Node: r.appendProduct(environment, node, nil)}}
	return r
}
