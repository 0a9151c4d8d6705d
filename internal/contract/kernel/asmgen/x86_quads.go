package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A quadMultiplier emits the loop documented on kernel.Block, for quads.
//
// VPMADDWD adds the products of two adjacent pairs of words into 32 bits. So the residues of two
// depths are interleaved, which turns a vector of A into one for its even lanes and one for its
// odd lanes. A column then takes twice the registers, and AVX2 does half a line at a time.
type quadMultiplier struct {
	multiplier
	primes, inverses   reg.VecPhysical
	even, odd, factors reg.VecPhysical
	temporary          reg.VecPhysical
}

// paired reports whether pairAVX2 has interleaved a kernel's factors beforehand.
func paired(width int, perLane bool) bool { return !perLane && width%2 == 0 }

func (m *quadMultiplier) emit() {
	m.begin(quadKernelName(m.set.name, m.width, m.perLane))
	vectors := m.vectors()
	m.primes, m.inverses, m.even, m.odd, m.factors, m.temporary = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], vectors[5]
	m.sums = vectors[6 : 6+2*m.width]
	moduli := m.load("Moduli", 0)
	m.set.broadcast128(m.Context, moduliField("primes", moduli), m.primes)
	m.set.broadcast128(m.Context, moduliField("roughInverses", moduli), m.inverses)
	// Streaming stores must write a line at once, so the first half of each waits here.
	held := m.AllocLocal((m.vectorsPerColumn() - 1) * m.width * m.set.vectorSize)

	m.eachTile(func(a, b reg.Register) {
		end := m.GP64()
		for part := range m.vectorsPerColumn() {
			m.MOVQ(b, end)
			(&quadPart{quadMultiplier: m, number: part, a: a, b: end}).emit()
			for column := range m.width {
				m.VPACKSSDW(m.sums[2*column+1], m.sums[2*column], m.sums[2*column])
				if part < m.vectorsPerColumn()-1 {
					m.VMOVUPD(m.sums[2*column], held.Offset(column*m.set.vectorSize))
				}
			}
		}
		m.MOVQ(end, b)
		m.byFlag("Stream", "store", func() { m.store(held, func(from, to operand.Op) { m.VMOVUPD(from, to) }) }, func() { m.store(held, m.VMOVNTPD) })
	})
	m.end()
}

func moduliField(name string, moduli reg.Register) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: "Moduli_" + name}, Base: moduli}
}

func (m *quadMultiplier) store(held operand.Mem, move func(from, to operand.Op)) {
	for column := range m.width {
		if m.vectorsPerColumn() > 1 {
			m.VMOVUPD(held.Offset(column*m.set.vectorSize), m.temporary)
			move(m.temporary, operand.Mem{Base: m.c})
		}
		move(m.sums[2*column], operand.Mem{Base: m.c, Disp: lineSize - m.set.vectorSize})
		m.ADDQ(m.pitch, m.c)
	}
}

// A quadPart emits the sums of one vector of the lanes.
type quadPart struct {
	*quadMultiplier
	number int
	// a and b are the row's operands. The sums leave b past the tile's factors.
	a, b reg.Register
	// depth points to the next offset, left counts those after the chunk at hand, and chunk those within it.
	depth, left, chunk reg.Register
}

func (m *quadPart) label(name string) string { return fmt.Sprint(name, m.number) }

func (m *quadPart) to(name string) operand.Op { return operand.LabelRef(m.label(name)) }

func (m *quadPart) shift() int { return m.number * m.set.vectorSize }

// emit takes the depth in chunks, and reduces after each. The first products start the sums unless C does.
func (m *quadPart) emit() {
	m.depth, m.left, m.chunk = m.load("Depth", 0), m.load("Depth", 8), m.GP64()
	m.takeChunk()
	m.CMPB(m.field("Add", 0), operand.U8(0))
	m.JNE(m.to("add"))
	m.SUBQ(operand.U8(2), m.chunk)
	m.JGE(m.to("start"))
	m.multiplyListed(1, true)
	m.JMP(m.to("reduce"))

	m.Label(m.label("add"))
	m.loadSums()
	m.JMP(m.to("rest"))

	m.Label(m.label("chunk"))
	m.reduce()
	m.takeChunk()
	m.CMPQ(m.chunk, operand.U8(quadDepth))
	m.JNE(m.to("rest"))
	m.CMPB(m.field("Packed", 0), operand.U8(0))
	m.JEQ(m.to("rest"))
	m.multiplyPacked(1)
	m.SUBQ(operand.U8(2), m.chunk)
	m.JMP(m.to("packed"))

	m.Label(m.label("start"))
	m.multiplyListed(2, true)
	m.CMPB(m.field("Packed", 0), operand.U8(0))
	m.JEQ(m.to("rest"))
	m.Label(m.label("packed"))
	m.multiplyPacked(1)
	m.SUBQ(operand.U8(2), m.chunk)
	m.JZ(m.to("summed"))
	m.Label(m.label("unrolled"))
	m.multiplyPacked(unroll / 2)
	m.SUBQ(operand.U8(unroll), m.chunk)
	m.JNZ(m.to("unrolled"))
	m.JMP(m.to("summed"))

	m.Label(m.label("pair"))
	m.multiplyListed(2, false)
	m.Label(m.label("rest"))
	m.SUBQ(operand.U8(2), m.chunk)
	m.JGE(m.to("pair"))
	m.TESTQ(operand.U32(1), m.chunk)
	m.JZ(m.to("summed"))
	m.multiplyListed(1, false)

	m.Label(m.label("summed"))
	m.TESTQ(m.left, m.left)
	m.JNZ(m.to("chunk"))
	m.Label(m.label("reduce"))
	m.reduce()
}

func (m *quadPart) takeChunk() {
	m.MOVQ(operand.U32(quadDepth), m.chunk)
	m.CMPQ(m.left, m.chunk)
	m.CMOVQLT(m.left, m.chunk)
	m.SUBQ(m.chunk, m.left)
}

// reduce goes stage by stage through four sums at a time, whose steps then do not wait for each other.
func (m *quadPart) reduce() {
	quotients := []reg.VecPhysical{m.even, m.odd, m.factors, m.temporary}
	for sums := range slices.Chunk(m.sums, len(quotients)) {
		for _, stage := range []func(sum, quotient reg.VecPhysical){
			func(sum, quotient reg.VecPhysical) { m.VCVTDQ2PS(sum, quotient) },
			func(_, quotient reg.VecPhysical) { m.VMULPS(m.inverses, quotient, quotient) },
			func(_, quotient reg.VecPhysical) { m.VCVTPS2DQ(quotient, quotient) },
			func(_, quotient reg.VecPhysical) { m.VPMULLD(m.primes, quotient, quotient) },
			func(sum, quotient reg.VecPhysical) { m.VPSUBD(quotient, sum, sum) },
		} {
			for i, sum := range sums {
				stage(sum, quotients[i])
			}
		}
	}
}

func (m *quadPart) loadSums() {
	pointer := m.GP64()
	m.MOVQ(m.c, pointer)
	for column := range m.width {
		even, odd := m.sums[2*column], m.sums[2*column+1]
		m.VMOVUPD(operand.Mem{Base: pointer, Disp: m.shift()}, odd)
		m.VPUNPCKLWD(odd, odd, even)
		m.VPUNPCKHWD(odd, odd, odd)
		m.VPSRAD(operand.U8(16), even, even)
		m.VPSRAD(operand.U8(16), odd, odd)
		m.ADDQ(m.pitch, pointer)
	}
}

func (m *quadPart) line(k int) operand.Mem {
	place := m.GP64()
	m.MOVQ(operand.Mem{Base: m.depth, Disp: 8 * k}, place)
	return operand.Mem{Base: m.a, Index: place, Scale: entrySize, Disp: m.shift()}
}

// multiplyListed takes the next one or two lines of the depth.
func (m *quadPart) multiplyListed(lines int, first bool) {
	for k, to := range []reg.VecPhysical{m.odd, m.temporary}[:lines] {
		line := m.line(k)
		m.VMOVUPD(line, to)
		if m.number == 0 {
			m.PREFETCHT0(line.Offset(prefetchDistance))
		}
	}
	if lines == 1 {
		m.set.xor(m.Context, m.temporary, m.temporary, m.temporary)
	}
	m.ADDQ(operand.U32(m.multiplyLines(operand.Mem{Base: m.b}, lines, first)), m.b)
	m.ADDQ(operand.U8(8*lines), m.depth)
}

// multiplyPacked takes the next pairs of adjacent lines.
func (m *quadPart) multiplyPacked(pairs int) {
	line, read := m.line(0), 0
	for pair := range pairs {
		m.VMOVUPD(line.Offset(2*pair*lineSize), m.odd)
		m.VMOVUPD(line.Offset((2*pair+1)*lineSize), m.temporary)
		read += m.multiplyLines(operand.Mem{Base: m.b, Disp: read}, 2, false)
	}
	m.ADDQ(operand.U32(read), m.b)
	m.ADDQ(operand.U8(2*8*pairs), m.depth)
}

// multiplyLines takes lines of A from odd and temporary, and returns the bytes of B that it reads. With one line the
// second is zero, and the same factors serve twice.
func (m *quadPart) multiplyLines(factors operand.Mem, lines int, first bool) int {
	m.VPUNPCKLWD(m.temporary, m.odd, m.even)
	m.VPUNPCKHWD(m.temporary, m.odd, m.odd)
	rowSize := m.width * m.factorSize()
	for column := range m.width {
		upper := factors.Offset(column * m.factorSize())
		lower := upper.Offset((lines - 1) * rowSize)
		switch {
		case m.perLane:
			m.VMOVUPD(upper.Offset(m.shift()), m.factors)
			m.VPUNPCKLWD(lower.Offset(m.shift()), m.factors, m.temporary)
			m.VPUNPCKHWD(lower.Offset(m.shift()), m.factors, m.factors)
			m.addProducts(column, m.temporary, first)
			continue
		case lines == 2 && paired(m.width, m.perLane):
			m.set.broadcast128(m.Context, upper.Offset(column%2*(rowSize-entrySize)), m.factors)
		default:
			m.VBROADCASTSD(upper, m.factors)
			m.VBROADCASTSD(lower, m.temporary)
			m.VPUNPCKLWD(m.temporary, m.factors, m.factors)
		}
		m.addProducts(column, m.factors, first)
	}
	return lines * rowSize
}

// addProducts takes the factors of the odd lanes from their register, and spoils it.
func (m *quadMultiplier) addProducts(column int, evenFactors reg.VecPhysical, first bool) {
	even, odd := m.sums[2*column], m.sums[2*column+1]
	switch {
	case first:
		m.VPMADDWD(m.even, evenFactors, even)
		m.VPMADDWD(m.odd, m.factors, odd)
	case m.set.fusedWords:
		m.VPDPWSSD(m.even, evenFactors, even)
		m.VPDPWSSD(m.odd, m.factors, odd)
	default: // in this order the products do not wait for each other's ports
		m.VPMADDWD(m.even, evenFactors, m.temporary)
		m.VPMADDWD(m.odd, m.factors, m.factors)
		m.VPADDD(m.temporary, even, even)
		m.VPADDD(m.factors, odd, odd)
	}
}

const (
	pairParameters  = "(factors []float64, width int)"
	splitParameters = "(quads, integers []float64, moduli *Moduli)"
)

// emitPair interleaves the residues of each two rows of an even width, in place. The first row
// gets the even columns of both, and the second the odd ones.
func emitPair(c *build.Context) {
	c.Function("pairAVX2")
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr("func" + pairParameters)
	at, left := c.Load(c.Param("factors").Base(), c.GP64()), c.Load(c.Param("factors").Len(), c.GP64())
	width, columns := c.Load(c.Param("width"), c.GP64()), c.GP64()
	first, second := operand.Mem{Base: at}, operand.Mem{Base: at, Index: width, Scale: entrySize}
	c.Label("rows")
	c.MOVQ(width, columns)
	c.Label("columns")
	even, odd := c.XMM(), c.XMM()
	c.VMOVUPD(first, odd)
	c.VPUNPCKLWD(second, odd, even)
	c.VPUNPCKHWD(second, odd, odd)
	c.VMOVUPD(even, first)
	c.VMOVUPD(odd, second)
	c.ADDQ(operand.U8(2*entrySize), at)
	c.SUBQ(operand.U8(2), columns)
	c.JNZ(operand.LabelRef("columns"))
	c.LEAQ(second, at)
	c.SUBQ(width, left)
	c.SUBQ(width, left)
	c.JNZ(operand.LabelRef("rows"))
	c.RET()
}

// emitSplit emits kernel.Set.Split for whole vectors. A residue is short, so the lowest words of the integer and of its
// quotient give it. Adding the rounder leaves such a word at the end of a float64.
func emitSplit(c *build.Context) {
	const wordBits, wordRounderBits = 16, rounderBits + 16<<52
	c.Function("splitAVX2")
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr("func(quads, integers []float64, moduli *struct{})")
	to, from := c.Load(c.Param("quads").Base(), c.GP64()), c.Load(c.Param("integers").Base(), c.GP64())
	left, moduli := c.Load(c.Param("integers").Len(), c.GP64()), c.Load(c.Param("moduli"), c.GP64())
	m, inverses, primes, rounder, wordRounder := multiplier{Context: c}, newVectors(c, 4), c.YMM(), reg.Y0, reg.Y1
	m.broadcastBits(rounderBits, rounder)
	m.broadcastBits(wordRounderBits, wordRounder)
	c.VBROADCASTSD(moduliField("words", moduli), primes)
	for i, inverse := range inverses {
		c.VBROADCASTSD(moduliField("inverses", moduli).Offset(i*entrySize), inverse)
	}

	c.Label("vector")
	x, upper, quotients := c.YMM(), c.YMM(), newVectors(c, 4)
	c.VMOVUPD(operand.Mem{Base: from}, x)
	for i, quotient := range quotients {
		c.VMOVAPD(rounder, quotient)
		c.VFMADD231PD(inverses[i], x, quotient)
		if i > 0 {
			c.VPSLLQ(operand.U8(i*wordBits), quotient, quotient)
			c.VPBLENDW(operand.U8(0x11<<i), quotient, quotients[0], quotients[0])
		}
	}
	c.VADDPD(wordRounder, x, upper)
	c.VSUBPD(wordRounder, upper, upper)
	c.VSUBPD(upper, x, x)
	c.VADDPD(rounder, x, x)
	c.VPSHUFLW(operand.U8(0), x, x)
	c.VPSHUFHW(operand.U8(0), x, x)
	c.VPMULLW(primes, quotients[0], quotients[0])
	c.VPSUBW(quotients[0], x, x)
	c.VMOVUPD(x, operand.Mem{Base: to})
	c.ADDQ(operand.U8(4*entrySize), from)
	c.ADDQ(operand.U8(4*entrySize), to)
	c.SUBQ(operand.U8(4), left)
	c.JNZ(operand.LabelRef("vector"))
	c.VZEROUPPER()
	c.RET()
}
