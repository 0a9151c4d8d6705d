package exact

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
	"github.com/tensorcount/tensorcount/tensor"
)

// halve returns nil unless a job in halves fits the memory, and is cheaper or forced. It then reroots the circuit.
func (s *scaledCircuit) halve(ctx context.Context, resources engine.Resources, forced bool) (integerJob, error) {
	if len(s.Outputs) > 1 || len(s.Outputs[0].Indices) > 0 || s.resultBits() > 2*maxQuadBits {
		return nil, nil
	}
	y := newSurvey(s)
	w := y.cheapestWaist(resources)
	if math.IsInf(w.cost, 1) || !forced && w.cost > halvesGain*y.wholeCost() {
		return nil, nil
	}
	r, err := s.rerooted(ctx, w, resources)
	if err != nil {
		return nil, err
	}
	job, err := newHalvesJob(ctx, r, s.resultBits(), resources)
	// The choice must not depend on the threads, so it leaves room for a fixed number of them.
	const usualThreads = 4
	if err != nil || job == nil || resources.Check(job.bytesWith(engine.Resources{Threads: usualThreads})) != nil {
		return nil, err
	}
	job.spread()
	*s = *r
	return job, nil
}

// rerooted returns a copy whose last step multiplies the environment by the waist.
func (s *scaledCircuit) rerooted(ctx context.Context, w waist, resources engine.Resources) (*scaledCircuit, error) {
	r := &scaledCircuit{Circuit: *s.Rerooted(w.node), original: s.original, denominators: s.denominators}
	added := len(r.Nodes) - len(s.Nodes)
	r.entries, r.divisors = slices.Concat(s.entries, make([][]big.Int, added)), slices.Concat(s.divisors, make([]*big.Int, added))
	r.shifts, r.bits = slices.Concat(s.shifts, make([]float64, added)), slices.Concat(s.bits, make([]float64, added))
	if s.bounds != nil {
		r.bounds = &engine.Bounds{Nodes: slices.Concat(s.bounds.Nodes, slices.Repeat([]int32{math.MaxInt32}, added)), Log2Result: math.Inf(1)}
	}
	if w.bounded && added > 1 {
		exponents, err := r.environmentBounds(ctx, resources)
		if err != nil {
			return nil, err
		}
		copy(r.bounds.Nodes[len(s.Nodes):], exponents)
	}
	r.measure()
	return r, nil
}

// environmentBounds contracts the environment in float64, and returns the exponents of its new nodes, unless it lacks memory.
func (s *scaledCircuit) environmentBounds(ctx context.Context, resources engine.Resources) ([]int32, error) {
	old, root := len(s.original.Nodes), s.Nodes[s.Outputs[0].Node]
	c := &engine.Circuit{Sizes: s.Sizes, Sliced: s.Sliced, Nodes: slices.Concat(s.original.Nodes, s.Nodes[old:len(s.Nodes)-1])}
	unit := int32(len(c.Nodes))
	indices := slices.DeleteFunc(slices.Clone(c.Nodes[root.Left].Indices), func(i tensor.Index) bool { return !slices.Contains(c.Sliced, i) })
	c.Nodes, c.Outputs = append(c.Nodes, engine.Leaf(&one), engine.Node{Indices: indices, Left: root.Left, Right: unit}), []engine.Output{{Node: unit + 1}}
	job, err := float.NewJob(ctx, c, resources)
	if err != nil { // whether there are bounds must not depend on the threads
		resources.Threads = 1
		job, err = float.NewJob(ctx, c, resources)
	}
	if err == nil {
		err = engine.RunAll(ctx, job, nil)
	}
	if err != nil {
		return nil, ctx.Err()
	}
	_, bounds, err := job.Result()
	if err != nil {
		return nil, nil
	}
	return bounds.Nodes[old:unit], nil
}

// A half is the waist or its environment, with primes for its own entries.
type half struct {
	circuit *residueCircuit
	program *engine.Program
	// reordering gives both halves' entries one order.
	reordering *product.Reordering
	basis
	// sliced says that it depends on the slice. If not, kept says that its table is filled.
	sliced, kept bool

	machineCount int
	machines     []residueMachine
}

// newHalf returns nil if quads do not have enough primes.
func newHalf(ctx context.Context, s scaledCircuit, output engine.Output, resources engine.Resources) (*half, error) {
	s.Outputs, s.isHalf = []engine.Output{output}, true
	if s.resultBits() > maxQuadBits-spareBits {
		return nil, nil
	}
	err := s.fold(ctx, s.cheapestSplit(resources).big, resources)
	if err != nil {
		return nil, err
	}
	h := &half{circuit: newResidueCircuit(&s, quadForm, s.plainNodes(quadForm, math.Inf(1))), machineCount: 1}
	h.sliced = s.isSliced(output.Node)
	h.basis, err = newBasis(ctx, s.nodeBits(output.Node))
	if err != nil {
		return nil, err
	}
	options := resources.VectorOptions(float64(len(h.tree.primes)) * s.Entries(s.Sliced))
	options.RoundsInnermost = true
	h.program, err = engine.Compile(ctx, &h.circuit.Circuit, options)
	return h, err
}

// follow takes the order of entries in which a half has its own.
func (h *half) follow(leader *half, kernels *kernel.Set) {
	strides := map[int]int{}
	for _, axis := range leader.program.Axes(0) {
		strides[axis.B] = axis.A
	}
	axes := h.program.Axes(0)
	slices.SortFunc(axes, func(x, y product.Axis) int { return cmp.Compare(strides[x.B], strides[y.B]) })
	h.reordering = product.NewReordering(axes, kernels)
}
