package engine

import (
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// An Arithmetic owns an arena of numbers and computes in it. Places are offsets in the arena.
type Arithmetic interface {
	// Load writes a leaf's entries.
	Load(node int32, place int) error
	// Multiply computes a step from the operands at a and b.
	Multiply(ctx context.Context, step *Step, place, a, b int) error
}

// A Machine runs a program for one round and slice at a time, and repeats only the steps
// that depend on what changed since the last time.
type Machine struct {
	// Advance, if set, is told the effort of the steps done, every millisecond or so.
	Advance func(effort float64)

	program    *Program
	arithmetic Arithmetic
	places     []int
	// values has the sliced indices' values. They and round count only while the arena is valid.
	values     []int
	round      int
	valid      bool
	unreported float64
}

const reportedEffort = 1 << 25

// NewMachine returns a machine that has computed nothing yet.
func NewMachine(p *Program, arithmetic Arithmetic) *Machine {
	m := &Machine{program: p, arithmetic: arithmetic, places: p.offsets, values: make([]int, len(p.Circuit.Sliced))}
	if len(p.slicedLeaves) > 0 {
		m.places = slices.Clone(p.offsets)
	}
	return m
}

// Run computes the outputs for a slice, numbered with the first sliced index varying slowest.
func (m *Machine) Run(ctx context.Context, round, slice int) error {
	p := m.program
	level := m.moveTo(round, slice)
	m.valid = false
	for i := p.levelStarts[level]; i < len(p.Steps); i++ {
		var err error
		step := &p.Steps[i]
		if step.Product == nil {
			err = m.arithmetic.Load(step.Node, p.offsets[step.Node])
		} else {
			err = m.arithmetic.Multiply(ctx, step, p.offsets[step.Node], m.places[step.A], m.places[step.B])
		}
		if err != nil {
			return err
		}
		if m.Advance == nil {
			continue
		}
		if m.unreported += p.Effort(step); m.unreported >= reportedEffort {
			m.Advance(m.unreported)
			m.unreported = 0
		}
	}
	m.valid = true
	return ctx.Err()
}

// moveTo returns the outermost level that changes.
func (m *Machine) moveTo(round, slice int) int {
	c := m.program.Circuit
	level := c.levels()
	for position, index := range slices.Backward(c.Sliced) {
		if value := slice % c.Sizes[index]; value != m.values[position] {
			m.values[position], level = value, m.program.firstSliceLevel+position
		}
		slice /= c.Sizes[index]
	}
	for _, leaf := range m.program.slicedLeaves {
		m.places[leaf.node] = m.program.offsets[leaf.node] + m.shift(leaf.strides)
	}
	if round != m.round {
		m.round, level = round, min(level, m.program.roundLevel)
	}
	if !m.valid {
		return onceLevel
	}
	return level
}

func (m *Machine) shift(strides []int) (offset int) {
	for position, stride := range strides {
		offset += stride * m.values[position]
	}
	return offset
}

// A view maps an output's entries from the arena to the result.
type view struct {
	node           int32
	start, entries int
	axes           []viewAxis
	sliceStrides   []int
}

type viewAxis struct{ size, from, to int }

// EachTerm visits what the last run adds to the result: the entry it belongs to, and the
// node and place that hold it.
func (m *Machine) EachTerm(visit func(entry int, node int32, place int)) {
	for output, v := range m.program.views {
		m.eachTerm(output, v.start, visit)
	}
}

// EachTermOf is EachTerm for one output, whose entries it numbers from zero. It may be called during
// a run, once the output has been computed.
func (m *Machine) EachTermOf(output int, visit func(entry int, node int32, place int)) {
	m.eachTerm(output, 0, visit)
}

func (m *Machine) eachTerm(output, start int, visit func(entry int, node int32, place int)) {
	var walk func(node int32, axes []viewAxis, entry, place int)
	walk = func(node int32, axes []viewAxis, entry, place int) {
		if len(axes) == 0 {
			visit(entry, node, place)
			return
		}
		last := axes[len(axes)-1]
		for i := range last.size {
			walk(node, axes[:len(axes)-1], entry+i*last.to, place+i*last.from)
		}
	}
	v := &m.program.views[output]
	walk(v.node, v.axes, start+m.shift(v.sliceStrides), m.places[v.node])
}

// Numbers is a ring that can also fill leaves.
type Numbers[T any] interface {
	product.Ring[T]
	Load(node int32, entries []T)
}

// A Store is the [Arithmetic] of any numbers, for programs compiled without kernels.
type Store[T any] struct {
	Arena   []T
	program *Program
	numbers Numbers[T]
}

// NewStore allocates the arena of a program.
func NewStore[T any](p *Program, numbers Numbers[T]) *Store[T] {
	return &Store[T]{Arena: make([]T, p.Entries), program: p, numbers: numbers}
}

// Load is part of [Arithmetic].
func (s *Store[T]) Load(node int32, place int) error {
	s.numbers.Load(node, s.Arena[place:place+s.program.Size(node)])
	return nil
}

// Multiply is part of [Arithmetic].
func (s *Store[T]) Multiply(ctx context.Context, step *Step, place, a, b int) error {
	return product.Multiply(ctx, step.Product, s.numbers, s.Arena[place:], s.Arena[a:], s.Arena[b:])
}
