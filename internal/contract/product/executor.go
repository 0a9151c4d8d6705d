package product

import (
	"context"
	"slices"
	"unsafe"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// An Executor computes products of float64s, quads or triples, one at a time, on several threads.
type Executor struct {
	workers []*worker
	partial []float64
	scalar  floatRing
}

// ScratchBytes bounds the memory that each thread of an executor keeps, for operands of up
// to the given size.
func ScratchBytes(entries int) int {
	scratch := 4*packedA + 2*packedB + 4*smallResult
	if entries > farEntries {
		scratch += 2 * roomier * packedB
	}
	return 8 * min(scratch, kernel.Lanes*entries)
}

// NewExecutor returns an executor for the given number of threads.
func NewExecutor(threads int) *Executor {
	return &Executor{workers: make([]*worker, max(threads, 1))}
}

// SetThreads changes the number of threads, and lets go of the memory of those it drops.
func (e *Executor) SetThreads(threads int) {
	if threads != len(e.workers) {
		workers := make([]*worker, max(threads, 1))
		copy(workers, e.workers)
		e.workers = workers
	}
}

// Terms says how the terms of a product are formed and summed.
type Terms struct {
	// Scale multiplies B first.
	Scale float64
	// Modulus, unless zero, reduces the sums.
	Modulus kernel.Modulus
	// Moduli, if set, says that the entries are quads. Scale must then be 1.
	Moduli *kernel.Moduli
	// Maxima takes the greatest term in place of the sum. No entry may be negative.
	Maxima bool
	// Planes, unless zero, says that the entries are triples. An executor then keeps [kernel.Limbs] times the memory.
	Planes kernel.Planes
}

func (t *Terms) limbs() int {
	if t.Planes.C == 0 {
		return 1
	}
	return kernel.Limbs
}

// Multiply computes a product into c. Without moduli it returns the range of the result.
func (e *Executor) Multiply(ctx context.Context, p *Product, c, a, b []float64, terms Terms) (kernel.Range, error) {
	// The kernels check no bounds, so these do.
	const further = kernel.Limbs - 1
	planes := terms.Planes
	c, a, b = c[:p.Size+further*planes.C], a[:p.extentA+further*planes.A], b[:p.extentB+further*planes.B]
	if p.blocks != nil && p.loops == nil {
		return e.multiplyBlocks(ctx, p, &operands{c: c, a: a, b: b, Terms: terms})
	}
	if p.blocks != nil {
		if e.partial = grow(e.partial, terms.limbs()*p.blocks.resultSize()); terms.limbs() > 1 {
			terms.Planes.C = p.blocks.resultSize()
			planes.A, planes.B = terms.Planes.C, 1
		}
		if _, err := e.multiplyBlocks(ctx, p, &operands{c: e.partial, a: a, b: b, Terms: terms}); err != nil {
			return kernel.Range{}, err
		}
		a, b, terms.Scale, terms.Planes = e.partial, unit, 1, planes
		if terms.Moduli != nil {
			b = quadUnit
		}
	}
	if terms.Moduli != nil {
		return kernel.EmptyRange(), Multiply(ctx, p, quadRing{terms.Moduli}, kernel.Quads(c), kernel.Quads(a), kernel.Quads(b))
	}
	e.scalar = floatRing{Terms: terms, seen: kernel.EmptyRange()}
	var ring Ring[float64] = &e.scalar
	if terms.Maxima {
		ring = (*maximaRing)(&e.scalar)
	} else if terms.limbs() > 1 {
		ring = (*tripleRing)(&e.scalar)
	}
	err := Multiply(ctx, p, ring, c, a, b)
	return e.scalar.seen, err
}

type operands struct {
	c, a, b []float64
	Terms
}

// BenchmarkProduct shows the effect of these.
const (
	// parallelWork, in multiply-adds plus 8 per entry of A and C, outweighs waking a thread.
	parallelWork = 1 << 20
	// taskEntries of the result stay in cache from one depth block to the next.
	taskEntries = 1 << 15
	// workPerPackedEntry outweighs packing B again for each task.
	workPerPackedEntry = 512
	// streamedEntries would leave the cache before they are read again.
	streamedEntries = 1 << 22
	tasksPerThread  = 8
)

func (b *blocking) resultSize() int { return b.panels.points * b.rowBlocks.points * b.blockSize }

// blocksPerTask keeps tasks short, unless each must pack all of its B again.
func (b *blocking) blocksPerTask(threads int) int {
	blocks, fewestTasks := taskEntries/b.blockSize, threads*tasksPerThread
	if b.depthBlocks.points > 1 {
		blocks, fewestTasks = max(blocks, workPerPackedEntry*b.packB.size()/(len(b.depth)*b.blockSize)), threads
	}
	if threads > 1 {
		blocks = min(blocks, b.panels.points*b.rowBlocks.points/fewestTasks)
	}
	return max(1, blocks)
}

func (e *Executor) multiplyBlocks(ctx context.Context, p *Product, o *operands) (kernel.Range, error) {
	b, threads := p.blocks, len(e.workers)
	if p.Work+float64(8*(p.extentA+b.resultSize())) < parallelWork {
		threads = 1
	}
	chunk := b.blocksPerTask(threads)
	chunks := (b.rowBlocks.points + chunk - 1) / chunk
	tasks := b.panels.points * chunks
	threads = min(threads, tasks)
	for i := range threads {
		if e.workers[i] == nil {
			e.workers[i] = new(worker)
		}
		e.workers[i].begin(b, o)
	}
	var err error
	if threads == 1 {
		for task := 0; task < tasks && err == nil; task++ {
			err = e.workers[0].run(ctx, task/chunks, task%chunks*chunk, chunk)
		}
	} else {
		err = parallel.Each(ctx, threads, tasks, func(worker, task int) error {
			return e.workers[worker].run(ctx, task/chunks, task%chunks*chunk, chunk)
		})
	}
	seen := kernel.EmptyRange()
	for _, w := range e.workers[:threads] {
		seen = seen.Join(w.block.Range())
	}
	return seen, err
}

// A worker is one thread's state.
type worker struct {
	*blocking
	operands
	block  kernel.Block
	kernel func(*kernel.Block)
	// pair is set if the kernel wants the packed B rearranged.
	pair             func(factors []float64, width, depth int)
	packedA, packedB []float64
	// packedAt is the offset in B that packedB was filled from.
	packedAt int
}

func (w *worker) begin(b *blocking, o *operands) {
	w.blocking, w.operands, w.packedAt = b, *o, -1
	w.packedA, w.packedB = grow(w.packedA, o.limbs()*b.packA.vectorSize), grow(w.packedB, o.limbs()*b.packB.size())
	w.block.Rows, w.block.Depth, w.block.Tiles, w.block.Pitch = b.rows, b.depth, b.tiles, b.pitch
	w.block.Stream = len(o.c) >= streamedEntries && b.depthBlocks.points == 1 && b.pitch == kernel.Lanes && Misalignment(o.c) == 0
	w.block.Packed = b.packA.vectors != nil && len(b.depth)%kernel.Unroll == 0
	w.block.Lines, w.block.LinesPerTile = b.lines, len(b.lines)/(len(b.rows)*b.tiles)
	w.block.Moduli, w.pair = o.Moduli, nil
	w.block.Begin(o.Modulus)
	switch m := &b.multiplier; {
	case o.limbs() > 1:
		w.kernel, w.block.Planes = b.kernels.Triples(m.Width, b.perLane), kernel.Planes{A: o.Planes.A, B: b.packB.size(), C: o.Planes.C}
		if b.packA.vectors != nil {
			w.block.Planes.A = b.packA.vectorSize
		}
	case o.Maxima:
		w.kernel = m.Maxima(b.perLane)
	case o.Moduli == nil && b.perLane:
		w.kernel = m.PerLane
	case o.Moduli == nil:
		w.kernel = m.Shared
	case b.perLane:
		w.kernel = m.PerLaneQuads
	default:
		w.kernel, w.pair = m.SharedQuads, m.Pair
	}
}

// run computes some row blocks of a panel.
func (w *worker) run(ctx context.Context, panel, first, count int) error {
	base, end := w.panels.at(panel), min(first+count, w.rowBlocks.points)
	for part := range w.depthBlocks.points {
		if err := ctx.Err(); err != nil {
			return err
		}
		depth := w.depthBlocks.at(part)
		if at := base.B + depth.B; at != w.packedAt {
			for limb := range w.limbs() {
				w.packB.pack(w.kernels, w.packedB[limb*w.packB.size():], w.b[at+limb*w.Planes.B:], w.Scale)
			}
			if w.packedAt = at; w.pair != nil {
				w.pair(w.packedB, w.multiplier.Width, len(w.depth))
			}
		}
		w.block.Add = part > 0
		for block := first; block < end; block++ {
			row := w.rowBlocks.at(block)
			c := w.c[w.places.at(panel*w.rowBlocks.points+block).A:][:w.blockSize+(kernel.Limbs-1)*w.Planes.C]
			if w.lines != nil && block+1 < w.rowBlocks.points {
				w.block.Next = w.a[base.A+depth.A+w.rowBlocks.at(block+1).A:]
			}
			w.multiplyRows(c, w.a[base.A+depth.A+row.A:], w.packedB[row.B:])
		}
	}
	return nil
}

func (w *worker) multiplyRows(c, a, factors []float64) {
	for vector := range w.pitch / kernel.Lanes {
		w.block.B, w.block.C = factors, c[vector*kernel.Lanes:]
		if w.perLane {
			w.block.B = factors[vector*w.packB.vectorSize:]
		}
		if w.packA.vectors == nil {
			w.block.A = a[vector*kernel.Lanes:]
		} else {
			for limb := range w.limbs() {
				w.packA.packVector(w.kernels, vector, w.packedA[limb*w.packA.vectorSize:], a[limb*w.Planes.A:], 1)
			}
			w.block.A = w.packedA
		}
		w.kernel(&w.block)
	}
}

// Misalignment counts the entries before the first one that starts a cache line.
func Misalignment(entries []float64) int {
	return int(-uintptr(unsafe.Pointer(unsafe.SliceData(entries))) / 8 % kernel.Lanes)
}

// grow returns a cache-aligned buffer of the given size, reusing the old one if it can.
func grow(buffer []float64, size int) []float64 {
	if cap(buffer) < size {
		buffer = slices.Grow([]float64(nil), max(size, 2*cap(buffer))+kernel.Lanes)
		buffer = buffer[:cap(buffer)][Misalignment(buffer):]
	}
	return buffer[:size]
}
