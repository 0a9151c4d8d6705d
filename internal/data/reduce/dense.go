package reduce

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/tensor"
)

// ErrNotDense is for a network that cannot have a certificate.
var ErrNotDense = errors.New("only a network whose tensors all list their entries can be certified")

// CheckDense returns [ErrNotDense] or nil.
func CheckDense(n *tensor.Network) error {
	if slices.ContainsFunc(n.Tensors, func(t tensor.Tensor) bool { return t.Kind != tensor.Dense || t.Entries == nil }) {
		return ErrNotDense
	}
	return nil
}

// Hash identifies a network of dense tensors. docs/certificates.md gives the text that is hashed.
func Hash(n *tensor.Network) string {
	hash := sha256.New()
	text := bufio.NewWriter(hash)
	line := func(numbers []*big.Rat) {
		for _, x := range numbers {
			_, _ = text.Write(append(x.Denom().Append(append(x.Num().Append(text.AvailableBuffer(), 16), '/'), 16), ' '))
		}
		_ = text.WriteByte('\n')
	}
	fmt.Fprintf(text, "tensorcount network 1\n%v\n%v\n", n.Sizes, n.Free)
	for index := range n.Sizes {
		line(n.Weight(tensor.Index(index)))
	}
	for _, t := range n.Tensors {
		fmt.Fprintln(text, t.Indices)
		if line(t.Entries); t.Imaginary != nil {
			_ = text.WriteByte('i')
			line(t.Imaginary)
		}
	}
	_ = text.Flush() // writing to a hash cannot fail
	return hex.EncodeToString(hash.Sum(nil))
}

// FreeEntries counts those of a network's value, and is zero if it has no free indices.
func FreeEntries(n *tensor.Network) float64 {
	entries := float64(min(len(n.Free), 1))
	for _, index := range n.Free {
		entries *= float64(n.Sizes[index])
	}
	return entries
}

// Pin returns the network whose value is one entry of a dense network's. Its free indices have one value left.
func Pin(n *tensor.Network, entry int) *tensor.Network {
	pinned := &tensor.Network{Sizes: slices.Clone(n.Sizes), Weights: slices.Clone(n.Weights), Tensors: slices.Clone(n.Tensors)}
	for _, index := range slices.Backward(n.Free) {
		size := n.Sizes[index]
		for i := range pinned.Tensors {
			pinned.Tensors[i].Entries = pinTable(&pinned.Tensors[i], pinned.Sizes, index, entry%size)
		}
		if weights := n.Weight(index); weights != nil {
			pinned.Weights[index] = weights[entry%size:][:1]
		}
		pinned.Sizes[index], entry = 1, entry/size
	}
	return pinned
}

func pinTable(t *tensor.Tensor, sizes []int, index tensor.Index, value int) []*big.Rat {
	if !slices.Contains(t.Indices, index) {
		return t.Entries
	}
	return keepValues(t.Entries, []int{value}, sizes[index], strideOf(t, sizes, index))
}
