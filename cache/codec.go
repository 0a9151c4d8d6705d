package cache

import (
	"encoding/binary"
	"math"

	"github.com/tensorcount/tensorcount/tensor"
)

// A codec writes a record as unsigned varints, or reads it. One method per record type describes
// both directions, so they cannot drift apart.
type codec struct {
	data            []byte
	reading, failed bool
}

type coded interface{ code(*codec) }

func encode(record coded) []byte {
	var c codec
	record.code(&c)
	return c.data
}

// decode reports whether the data has the record's syntax. Its numbers may still be nonsense, but
// none is negative.
func decode(data []byte, record coded) bool {
	c := codec{data: data, reading: true}
	record.code(&c)
	return !c.failed && len(c.data) == 0
}

func (c *codec) word(x *uint64) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, *x)
		return
	}
	var length int
	if *x, length = binary.Uvarint(c.data); length <= 0 {
		c.failed = true
	} else {
		c.data = c.data[length:]
	}
}

func number[T ~uint8 | ~int32 | ~uint32 | ~int | ~int64](c *codec, x *T) {
	word := uint64(*x)
	if c.word(&word); !c.reading {
		return
	}
	if *x = T(word); *x < 0 || uint64(*x) != word {
		*x, c.failed = 0, true
	}
}

func (c *codec) float(x *float64) {
	word := math.Float64bits(*x)
	if c.word(&word); c.reading {
		*x = math.Float64frombits(word)
		c.failed = c.failed || !(*x >= 0)
	}
}

func (c *codec) flag(x *bool) {
	var word uint64
	if *x {
		word = 1
	}
	if c.word(&word); c.reading {
		*x = word != 0
	}
}

func list[S ~[]T, T any](c *codec, items *S, each func(*codec, *T)) {
	length := len(*items)
	if number(c, &length); c.reading {
		if c.failed = c.failed || length > len(c.data); c.failed || length == 0 {
			return
		}
		*items = make(S, length)
	}
	for i := range *items {
		each(c, &(*items)[i])
	}
}

func codeStep(c *codec, step *tensor.Step) {
	number(c, &step.Left)
	number(c, &step.Right)
}

func codePlan(c *codec, plan *tensor.Plan) {
	list(c, &plan.Splits, func(c *codec, split *tensor.Split) {
		number(c, &split.Tensor)
		list(c, &split.Indices, number)
	})
	list(c, &plan.Tree, codeStep)
	list(c, &plan.Sliced, number)
}

func codeStructure(c *codec, net *tensor.Network) {
	list(c, &net.Sizes, number)
	list(c, &net.Free, number)
	list(c, &net.Tensors, func(c *codec, t *tensor.Tensor) {
		number(c, &t.Kind)
		if list(c, &t.Indices, number); c.reading {
			t.Negated = make([]bool, len(t.Indices))
		}
	})
}
