package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// Options say what a program is compiled for.
type Options struct {
	// Kernels is nil for a program that any ring can run.
	Kernels *kernel.Set
	// VectorWork is the fewest multiply-adds for which a product uses the kernels.
	VectorWork float64
	// RoundsInnermost is for running all rounds of one slice before the next slice.
	RoundsInnermost bool
}

// A Step computes a node from nodes A and B, or without a product loads it.
type Step struct {
	Node, A, B int32
	Product    *product.Product
}

// A Program is a circuit with all its layouts and places fixed.
type Program struct {
	Circuit *Circuit
	// Steps are in order of level: first those that are run once, then those of each round,
	// then those that depend on the first sliced index, and so on. Those of each round may come last.
	Steps []Step
	// Entries is the size of the arena, and TableBytes the memory of the program itself.
	Entries, TableBytes int
	// Results is the number of entries in the result.
	Results int
	Slices  int

	// Sliced index i has level firstSliceLevel+i.
	roundLevel, firstSliceLevel int

	levelStarts  []int
	sizes        []int
	offsets      []int
	slicedLeaves []slicedLeaf
	views        []view
}

type slicedLeaf struct {
	node    int32
	strides []int
}

// onceLevel is that of the steps that are run once.
const onceLevel = 0

// A MemoryError says that a contraction needs more memory than it may use.
type MemoryError struct {
	Bytes float64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the contraction needs %.3g bytes of memory; slice its plan further", e.Bytes)
}

// Beyond these, sizes and counts could overflow an int.
const (
	maxEntries = 1 << min(42, 28+(^uint(0)>>63)*32)
	maxWork    = 1 << (30 + (^uint(0)>>63)*30)
)

// Compile prepares the part of the circuit that its outputs need.
func Compile(ctx context.Context, c *Circuit, options Options) (*Program, error) {
	needed, firstReaders, readers := c.readers()
	if err := c.checkSizes(needed); err != nil {
		return nil, err
	}
	p := &Program{Circuit: c, Slices: int(c.Entries(c.Sliced)), sizes: make([]int, len(c.Nodes)), Steps: make([]Step, 0, len(c.Nodes))}
	p.roundLevel, p.firstSliceLevel = 1, 2
	if options.RoundsInnermost {
		p.roundLevel, p.firstSliceLevel = 1+len(c.Sliced), 1
	}
	l := newLayouter(c, options, needed)
	for node := range int32(len(c.Nodes)) {
		if !needed[node] {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n := &c.Nodes[node]
		step := Step{Node: node, A: n.Left, B: n.Right}
		if n.IsLeaf() {
			var strides []int
			if p.sizes[node], strides = l.leaf(node); strides != nil {
				p.slicedLeaves = append(p.slicedLeaves, slicedLeaf{node: node, strides: strides})
			}
		} else {
			p.compileProduct(l, &step, firstReaders[node], readers)
		}
		p.Steps = append(p.Steps, step)
	}
	for _, output := range c.Outputs {
		p.views = append(p.views, l.view(output, p.Results))
		p.Results += p.views[len(p.views)-1].entries
	}
	p.placeInArena(p.sortByLevel())
	const bytesPerNode = 128 // with the circuit's and an arithmetic's own records
	p.TableBytes = l.tableBytes + bytesPerNode*len(c.Nodes)
	return p, nil
}

// Needed reports for each node whether an output depends on it.
func (c *Circuit) Needed() []bool {
	needed, _, _ := c.readers()
	return needed
}

func (p *Program) compileProduct(l *layouter, step *Step, firstReader int32, readers []int32) {
	if p.Circuit.Nodes[step.Node].Mapped {
		step.Product, l.layouts[step.Node] = &product.Product{Size: p.sizes[step.A]}, slices.Clone(l.layouts[step.A])
	} else {
		if p.sizes[step.A] < p.sizes[step.B] {
			step.A, step.B = step.B, step.A
		}
		step.Product = l.product(step.Node, step.A, step.B, firstReader)
	}
	p.sizes[step.Node] = step.Product.Size
	for _, operand := range [...]int32{step.A, step.B} {
		if readers[operand]--; readers[operand] == 0 {
			l.forget(operand)
		}
	}
}

// readers finds the nodes that the outputs need, with the first reader and the number of
// readers of each. An output counts as a reader.
func (c *Circuit) readers() (needed []bool, first, count []int32) {
	needed, first, count = make([]bool, len(c.Nodes)), make([]int32, len(c.Nodes)), make([]int32, len(c.Nodes))
	for _, output := range c.Outputs {
		count[output.Node]++
	}
	for node := int32(len(c.Nodes) - 1); node >= 0; node-- {
		needed[node] = count[node] > 0
		if n := &c.Nodes[node]; needed[node] && !n.IsLeaf() {
			first[n.Left], first[n.Right] = node, node
			count[n.Left]++
			count[n.Right]++
		}
	}
	return needed, first, count
}

func (c *Circuit) checkSizes(needed []bool) error {
	largest := 0.0
	for node := range c.Nodes {
		if n := &c.Nodes[node]; needed[node] && n.IsLeaf() {
			largest = max(largest, c.Entries(n.Indices))
		} else if needed[node] {
			largest = max(largest, c.SliceEntries(n.Indices))
		}
	}
	for _, output := range c.Outputs {
		largest = max(largest, c.Entries(output.Indices))
	}
	if largest > maxEntries || c.Entries(c.Sliced) > maxWork {
		return &MemoryError{Bytes: 8 * largest * c.Entries(c.Sliced)}
	}
	return nil
}

func (c *Circuit) levels() int { return 2 + len(c.Sliced) }

// sortByLevel orders the steps, and returns each node's level.
func (p *Program) sortByLevel() []int32 {
	c := p.Circuit
	levels := make([]int32, len(c.Nodes))
	p.levelStarts = make([]int, c.levels()+1)
	for _, step := range p.Steps {
		n, level := &c.Nodes[step.Node], int32(onceLevel)
		if n.Varies {
			level = int32(p.roundLevel)
		}
		if !n.IsLeaf() {
			level = max(level, levels[n.Left], levels[n.Right])
			for position, index := range c.Sliced {
				if slices.Contains(n.Indices, index) {
					level = max(level, int32(p.firstSliceLevel+position))
				}
			}
		}
		levels[step.Node] = level
		p.levelStarts[level+1]++
	}
	for level := 1; level < len(p.levelStarts); level++ {
		p.levelStarts[level] += p.levelStarts[level-1]
	}
	if p.levelStarts[onceLevel+1] < len(p.Steps) {
		sorted, next := make([]Step, len(p.Steps)), slices.Clone(p.levelStarts)
		for _, step := range p.Steps {
			sorted[next[levels[step.Node]]] = step
			next[levels[step.Node]]++
		}
		p.Steps = sorted
	}
	return levels
}

// Size is the number of entries that a node takes in the arena.
func (p *Program) Size(node int32) int { return p.sizes[node] }

// Effort measures a step in multiply-adds, counting the entries that it moves too.
func (p *Program) Effort(step *Step) float64 {
	const perEntry, perStep = 12, 1000
	effort := float64(perStep + perEntry*p.sizes[step.Node])
	if step.Product != nil {
		effort += step.Product.Work + float64(perEntry*(p.sizes[step.A]+p.sizes[step.B]))
	}
	return effort
}

// Efforts adds up the steps that are run once for all rounds, and those of one whole round.
func (p *Program) Efforts() (once, round float64) {
	runs := 1.0
	for level := range len(p.levelStarts) - 1 {
		effort := 0.0
		for i := p.levelStarts[level]; i < p.levelStarts[level+1]; i++ {
			effort += p.Effort(&p.Steps[i])
		}
		if level != onceLevel && level != p.roundLevel {
			runs *= float64(p.Circuit.Sizes[p.Circuit.Sliced[level-p.firstSliceLevel]])
		}
		if level < p.roundLevel {
			once += runs * effort
		} else {
			round += runs * effort
		}
	}
	return once, round
}
