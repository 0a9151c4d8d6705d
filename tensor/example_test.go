package tensor_test

import (
	"fmt"

	"github.com/tensorcount/tensorcount/tensor"
)

// Two trees for the chain of clauses (x1 or x2), (x2 or x3), (x3 or x4).
func ExampleNetwork_Cost() {
	net := &tensor.Network{Sizes: []int{2, 2, 2, 2}}
	for v := int32(1); v <= 3; v++ {
		net.Tensors = append(net.Tensors, tensor.Constraint(tensor.Or, []int32{v, v + 1}))
	}
	for _, tree := range []tensor.Tree{{{Left: 0, Right: 1}, {Left: 3, Right: 2}}, {{Left: 0, Right: 2}, {Left: 3, Right: 1}}} {
		fmt.Printf("2^%.1f multiply-adds\n", net.Cost(tree, nil).Log2Flops)
	}
	// Output:
	// 2^3.6 multiply-adds
	// 2^4.3 multiply-adds
}
