// Package reduce turns a formula into a tensor network whose value is its count.
package reduce

import (
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/tensor"
)

var kinds = [...]tensor.Kind{
	cnf.Or:         tensor.Or,
	cnf.Parity:     tensor.Parity,
	cnf.ExactlyOne: tensor.ExactlyOne,
	cnf.AtMostOne:  tensor.AtMostOne,
}

// Network makes constraint i tensor i, and variable v index v-1. The formula must not be
// projected, and no constraint may name a variable twice; the simplifier sees to that.
func Network(f *cnf.Formula) *tensor.Network {
	n := &tensor.Network{Sizes: slices.Repeat([]int{2}, f.Variables), Tensors: make([]tensor.Tensor, len(f.Constraints))}
	for i, constraint := range f.Constraints {
		n.Tensors[i] = tensor.Constraint(kinds[constraint.Kind], constraint.Literals)
	}
	if f.Weights == nil {
		return n
	}
	n.Weights = make([][]*big.Rat, f.Variables)
	for i, weight := range f.Weights {
		if !isOne(weight.False) || !isOne(weight.True) {
			n.Weights[i] = []*big.Rat{weight.False, weight.True}
		}
	}
	return n
}

func isOne(x *big.Rat) bool { return x.IsInt() && x.Num().IsInt64() && x.Num().Int64() == 1 }
