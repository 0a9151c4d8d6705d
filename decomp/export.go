package decomp

import (
	"bufio"
	"fmt"
	"io"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/tensor"
)

// WriteDOT draws a plan's tree for Graphviz. Each tensor and step shows its rank before slicing,
// and each step its multiply-adds.
func WriteDOT(w io.Writer, net *tensor.Network, plan tensor.Plan) error {
	factored, err := plan.Apply(net)
	if err != nil {
		return invalidError{err}
	}
	p := model.Measure(factored, plan.Tree, nil)
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "digraph plan {\n  rankdir=BT;")
	if len(plan.Sliced) > 0 {
		fmt.Fprintf(out, "  label=\"sliced indices: %v\";\n", plan.Sliced)
	}
	for leaf := range p.Leaves {
		fmt.Fprintf(out, "  n%d [shape=box, label=\"tensor %d\\nrank %d\"];\n", leaf, leaf, p.Rank[leaf])
	}
	for k, step := range plan.Tree {
		node := p.Leaves + k
		fmt.Fprintf(out, "  n%d [label=\"rank %d\\n2^%.1f flops\"];\n", node, p.Rank[node], p.Work[node].Float())
		fmt.Fprintf(out, "  n%d -> n%d;\n  n%d -> n%d;\n", step.Left, node, step.Right, node)
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

// EinsumPath gives a valid tree in the form of numpy.einsum_path, opt_einsum and cotengra. Each
// pair holds two positions in the list of tensors; those are removed, and their result appended.
func EinsumPath(t tensor.Tree) [][2]int {
	// A node's position is its number less the earlier nodes already used, which a Fenwick tree counts.
	used := make([]int32, 2*len(t)+2)
	position := func(node int32) int {
		gone := int32(0)
		for i := node; i > 0; i &= i - 1 {
			gone += used[i]
		}
		return int(node - gone)
	}
	path := make([][2]int, len(t))
	for k, step := range t {
		path[k] = [2]int{position(min(step.Left, step.Right)), position(max(step.Left, step.Right))}
		for _, node := range [2]int32{step.Left, step.Right} {
			for i := int(node) + 1; i < len(used); i += i & -i {
				used[i]++
			}
		}
	}
	return path
}
