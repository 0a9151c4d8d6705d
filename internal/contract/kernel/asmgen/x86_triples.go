package main

import (
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tripleParameters = "(block *Block, c, a, factors []float64, width int)"

// A tripleMultiplier emits kernel.multiplyTriples, with the same operations in the same order. Arithmetic outweighs
// its loads, so it takes one column at a time, and serves every width.
type tripleMultiplier struct {
	multiplier
	a, factors, step, planeA, planeB reg.Register
}

// A tripleSum is a kernel.TripleSum for the lanes from some byte of a line on. Its rough value is on the stack.
type tripleSum struct {
	*build.Context
	shift             int
	rough             operand.Mem
	high, middle, low reg.VecVirtual
}

func emitTriples(c *build.Context, name string, perLane bool) {
	m := &tripleMultiplier{multiplier: multiplier{Context: c, set: avx2, perLane: perLane}}
	m.Function(name)
	m.Attributes(attr.NOSPLIT)
	m.SignatureExpr("func" + strings.Replace(tripleParameters, "Block", "struct{}", 1))
	m.block, m.step = m.Load(m.Param("block"), m.GP64()), m.Load(m.Param("width"), m.GP64())
	m.c, m.a, m.factors = m.Load(m.Param("c").Base(), m.GP64()), m.Load(m.Param("a").Base(), m.GP64()), m.Load(m.Param("factors").Base(), m.GP64())
	m.IMUL3Q(operand.U32(m.factorSize()), m.step, m.step)
	m.planeA, m.planeB = m.plane(0), m.plane(1)
	var sums []tripleSum
	for v := range m.vectorsPerColumn() {
		sums = append(sums, tripleSum{c, v * m.set.vectorSize, m.AllocLocal(m.set.vectorSize), m.YMM(), m.YMM(), m.YMM()})
	}
	columns := m.AllocLocal(8)
	m.MOVQ(m.Load(m.Param("width"), m.GP64()), columns)

	m.Label("column")
	m.start(sums)
	m.eachDepth("exact", func(line, factor operand.Mem) {
		for _, s := range sums {
			m.addProduct(s, line.Offset(s.shift), factor)
		}
	})
	plane := m.plane(2)
	for _, s := range sums {
		m.finish(s, operand.Mem{Base: m.c, Disp: s.shift}, plane)
	}
	m.LEAQ(operand.Mem{Base: m.c, Index: m.load("Pitch", 0), Scale: entrySize}, m.c)
	m.ADDQ(operand.U8(m.factorSize()), m.factors)
	m.DECQ(columns)
	m.JNZ(operand.LabelRef("column"))
	m.VZEROUPPER()
	m.RET()
}

// plane returns a field of Block.Planes, in bytes.
func (m *tripleMultiplier) plane(number int) reg.Register {
	r := m.load("Planes", 8*number)
	m.SHLQ(operand.U8(3), r)
	return r
}

func limb(first operand.Mem, plane reg.Register, number int) operand.Mem {
	if number == 0 {
		return first
	}
	return first.Idx(plane, uint8(number))
}

func (m *tripleMultiplier) eachDepth(label string, body func(line, factor operand.Mem)) {
	depth, left, line, factor := m.load("Depth", 0), m.load("Depth", 8), m.GP64(), m.GP64()
	m.MOVQ(m.factors, factor)
	m.Label(label)
	m.MOVQ(operand.Mem{Base: depth}, line)
	m.LEAQ(operand.Mem{Base: m.a, Index: line, Scale: entrySize}, line)
	body(operand.Mem{Base: line}, operand.Mem{Base: factor})
	m.ADDQ(operand.U8(8), depth)
	m.ADDQ(m.step, factor)
	m.DECQ(left)
	m.JNZ(operand.LabelRef(label))
}

func (m *tripleMultiplier) factor(s tripleSum, at operand.Mem) reg.VecVirtual {
	if m.perLane {
		return s.copy(at.Offset(s.shift))
	}
	y := m.YMM()
	m.VBROADCASTSD(at, y)
	return y
}

func (s tripleSum) copy(from operand.Op) reg.VecVirtual {
	to := s.YMM()
	s.VMOVUPD(from, to)
	return to
}

func (s tripleSum) plus(x reg.VecVirtual, y operand.Op) reg.VecVirtual {
	sum := s.YMM()
	s.VADDPD(y, x, sum)
	return sum
}

func (s tripleSum) minus(x, y reg.VecVirtual) reg.VecVirtual {
	difference := s.YMM()
	s.VSUBPD(y, x, difference)
	return difference
}

// anchors returns those of the high and the middle part.
func (s tripleSum) anchors(rough reg.VecVirtual) (high, middle reg.VecVirtual) {
	bits, middle := s.GP64(), s.YMM()
	s.MOVQ(operand.U64(math.Float64bits(0x1p-42)), bits)
	s.VMOVQ(bits, middle.AsX())
	s.VBROADCASTSD(middle.AsX(), middle)
	s.VMULPD(rough, middle, middle)
	return s.plus(rough, rough), middle
}

// start finds the rough values, and does as kernel.NewTripleSum.
func (m *tripleMultiplier) start(sums []tripleSum) {
	for _, s := range sums {
		m.VPXOR(s.low, s.low, s.low)
		m.VMOVUPD(s.low, s.high)
	}
	m.byFlag("Add", "first", func() {}, func() {
		for _, s := range sums {
			m.VMOVUPD(operand.Mem{Base: m.c, Disp: s.shift}, s.high)
		}
	})
	m.eachDepth("rough", func(line, factor operand.Mem) {
		for _, s := range sums {
			m.VFMADD231PD(line.Offset(s.shift), m.factor(s, factor), s.high)
		}
	})
	for _, s := range sums {
		m.VMOVUPD(s.high, s.rough)
		high, middle := s.anchors(s.high)
		m.VMOVUPD(high, s.high)
		m.VMOVUPD(middle, s.middle)
	}
	m.byFlag("Add", "add", func() {}, func() {
		plane := m.plane(2)
		for _, s := range sums {
			first := operand.Mem{Base: m.c, Disp: s.shift}
			m.VMOVUPD(limb(first, plane, 2), s.low)
			s.addHigh(s.copy(first))
			s.addMiddle(s.copy(limb(first, plane, 1)))
		}
	})
}

// absorb adds to a part, and returns what that has lost.
func (s tripleSum) absorb(part, x reg.VecVirtual) reg.VecVirtual {
	sum := s.plus(part, x)
	lost := s.plus(x, s.minus(part, sum))
	s.VMOVUPD(sum, part)
	return lost
}

func (s tripleSum) addHigh(x reg.VecVirtual) { s.addMiddle(s.absorb(s.high, x)) }

func (s tripleSum) addMiddle(x reg.VecVirtual) { s.VADDPD(s.absorb(s.middle, x), s.low, s.low) }

func (s tripleSum) addMiddleProduct(x, y reg.VecVirtual) {
	lost := s.copy(s.middle)
	s.VFMADD231PD(x, y, s.middle)
	s.VSUBPD(s.middle, lost, lost)
	s.VFMADD231PD(x, y, lost)
	s.VADDPD(lost, s.low, s.low)
}

func (m *tripleMultiplier) addProduct(s tripleSum, line, factor operand.Mem) {
	x0, y0, product := s.copy(line), m.factor(s, factor), m.YMM()
	m.VMULPD(x0, y0, product)
	lost := s.copy(product)
	m.VFMSUB231PD(x0, y0, lost)
	s.addMiddle(lost)
	s.addHigh(product)
	x1, y1 := s.copy(limb(line, m.planeA, 1)), m.factor(s, limb(factor, m.planeB, 1))
	s.addMiddleProduct(x0, y1)
	s.addMiddleProduct(x1, y0)
	m.VFMADD231PD(x1, y1, s.low)
	m.VFMADD231PD(x0, m.factor(s, limb(factor, m.planeB, 2)), s.low)
	m.VFMADD231PD(limb(line, m.planeA, 2), y0, s.low)
}

// finish stores a sum, and widens the block's range to hold its first limb.
func (m *tripleMultiplier) finish(s tripleSum, to operand.Mem, plane reg.Register) {
	highAnchor, middleAnchor := s.anchors(s.copy(s.rough))
	first := s.minus(s.high, highAnchor)
	middle := s.absorb(first, s.minus(s.middle, middleAnchor))
	second := s.plus(middle, s.low)
	taken := s.minus(second, middle)
	for number, x := range []reg.VecVirtual{first, second, s.plus(s.minus(middle, s.minus(second, taken)), s.minus(s.low, taken))} {
		m.VMOVUPD(x, limb(to, plane, number))
	}
	key, end := m.YMM(), m.YMM()
	m.VPADDQ(first, first, key)
	m.VPMAXUD(m.field("high", s.shift), key, end)
	m.VMOVUPD(end, m.field("high", s.shift))
	m.VPCMPEQD(end, end, end)
	m.VPADDQ(end, key, key)
	m.VPMINUD(m.field("low", s.shift), key, end)
	m.VMOVUPD(end, m.field("low", s.shift))
}
