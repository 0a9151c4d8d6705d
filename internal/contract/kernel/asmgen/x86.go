package main

import (
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// An instructionSet says what differs between the kernels. NEON has only a name and widths.
type instructionSet struct {
	name       string
	widths     []int
	vectorSize int
	registers  int
	// fusedWords says that one instruction multiplies words and adds to the sums.
	fusedWords   bool
	xor          func(*build.Context, ...operand.Op)
	broadcast128 func(*build.Context, ...operand.Op)
}

var (
	avx2 = instructionSet{
		name: "AVX2", widths: []int{4, 3, 2, 1}, vectorSize: 32, registers: 16,
		broadcast128: func(c *build.Context, ops ...operand.Op) { c.VBROADCASTI128(ops[0], ops[1]) },
		xor:          func(c *build.Context, ops ...operand.Op) { c.VPXOR(ops[0], ops[1], ops[2]) },
	}
	avx512 = instructionSet{
		name: "AVX512", widths: []int{8, 4, 3, 2, 1}, vectorSize: 64, registers: 32,
		xor: (*build.Context).VPXORQ, broadcast128: (*build.Context).VBROADCASTI32X4,
	}
	// vnni has quad kernels only, and takes the others from avx512.
	vnni = avx512.withFusedWords("VNNI")
)

func (s instructionSet) withFusedWords(name string) instructionSet {
	s.name, s.fusedWords = name, true
	return s
}

// prefetchDistance is in bytes along each stream of A.
const prefetchDistance = 4 * lineSize

func assembleAMD64() (string, error) {
	c := build.NewContext()
	for _, set := range []instructionSet{avx2, avx512, vnni} {
		for _, width := range set.widths {
			for _, perLane := range []bool{false, true} {
				m := multiplier{Context: c, set: set, width: width, perLane: perLane}
				if (&quadMultiplier{multiplier: m}).emit(); !set.fusedWords {
					m.emit()
					m.maxima = true
					m.emit()
				}
			}
		}
	}
	emitGather(c, "gatherAVX2", gatherLanes)
	emitGather(c, "copyAVX2", copyLanes)
	emitPair(c)
	emitSplit(c)
	emitConvert(c)
	emitMultiplyDigits(c)
	emitShuffle(c)
	emitTriples(c, "sharedTriplesAVX2", false)
	emitTriples(c, "perLaneTriplesAVX2", true)
	file, err := c.Result()
	if err != nil {
		return "", err
	}
	return printFile(file)
}

func printFile(file *ir.File) (string, error) {
	file.Includes = append(file.Includes, "go_asm.h")
	if err := pass.Compile.Execute(file); err != nil {
		return "", err
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, body, _ := strings.Cut(string(text), "\n\n") // avo's own header
	return body, err
}

// A multiplier emits the loop documented on kernel.Block.
type multiplier struct {
	*build.Context
	set     instructionSet
	width   int
	perLane bool
	// maxima takes the greater in place of each sum.
	maxima bool

	block, c, pitch reg.Register
	// sums holds the vectors of each column in turn.
	sums []reg.VecPhysical
	// Without a modulus the three constants are the range's low and high ends and all ones.
	// With one they are the modulus, its inverse and the rounder.
	constants [3]reg.VecPhysical
	spare     []reg.VecPhysical
}

func (m *multiplier) field(name string, offset int) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: "Block_" + name}, Disp: offset, Base: m.block}
}

func (m *multiplier) load(name string, offset int) reg.Register {
	r := m.GP64()
	m.MOVQ(m.field(name, offset), r)
	return r
}

func (m *multiplier) vectorsPerColumn() int { return lineSize / m.set.vectorSize }

func (m *multiplier) factorSize() int {
	if m.perLane {
		return lineSize
	}
	return entrySize
}

func (m *multiplier) vectors() (vectors []reg.VecPhysical) {
	for _, r := range reg.Vector.Registers() {
		if index := int(r.PhysicalIndex()); int(r.Size()) == m.set.vectorSize && index < m.set.registers && index != 15 { // Go keeps zero in X15
			vectors = append(vectors, r.(reg.VecPhysical))
		}
	}
	return vectors
}

func (m *multiplier) begin(name string) {
	m.Function(name)
	m.Attributes(attr.NOSPLIT)
	m.SignatureExpr("func(block *struct{})")
	m.block = m.Load(m.Param("block"), m.GP64())
	m.c, m.pitch = m.load("C", 0), m.load("Pitch", 0)
	m.SHLQ(operand.U8(3), m.pitch)
}

// eachTile emits the loops over rows and tiles. Their body must leave b and C past the tile.
func (m *multiplier) eachTile(body func(a, b reg.Register)) {
	row, rowsLeft, lines := m.load("Rows", 0), m.load("Rows", 8), m.load("Lines", 0)
	m.Label("row")
	a, b := m.rowOperand("A", row, 0), m.rowOperand("B", row, 8)
	tilesLeft := m.load("Tiles", 0)
	m.Label("tile")
	m.prefetch(lines)
	body(a, b)
	m.DECQ(tilesLeft)
	m.JNZ(operand.LabelRef("tile"))
	m.ADDQ(operand.U8(rowSize), row)
	m.DECQ(rowsLeft)
	m.JNZ(operand.LabelRef("row"))
}

func (m *multiplier) end() {
	m.byFlag("Stream", "fence", func() {}, m.SFENCE)
	m.VZEROUPPER()
	m.RET()
}

func (m *multiplier) emit() {
	if m.maxima {
		m.begin(maximaKernelName(m.set.name, m.width, m.perLane))
	} else {
		m.begin(kernelName(m.set.name, m.width, m.perLane))
	}
	vectors := m.vectors()
	m.constants, m.spare, m.sums = [3]reg.VecPhysical(vectors), vectors[3:7], vectors[7:7+m.width*m.vectorsPerColumn()]
	depthEnd := m.load("Depth", 0)
	m.LEAQ(operand.Mem{Base: depthEnd, Index: m.load("Depth", 8), Scale: 8}, depthEnd)
	m.loadConstants()
	m.eachTile(func(a, b reg.Register) {
		m.accumulate(a, b, depthEnd)
		m.finish()
	})
	m.byModulus("save", func() {
		m.VMOVUPD(m.constants[0], m.field("low", 0))
		m.VMOVUPD(m.constants[1], m.field("high", 0))
	}, func() {})
	m.end()
}

func (m *multiplier) rowOperand(name string, row reg.Register, offset int) reg.Register {
	base, index := m.load(name, 0), m.GP64()
	m.MOVQ(operand.Mem{Base: row, Disp: offset}, index)
	m.LEAQ(operand.Mem{Base: base, Index: index, Scale: entrySize}, base)
	return base
}

// branch emits both arms of a choice on the comparison just made.
func (m *multiplier) branch(label string, ifZero, otherwise func()) {
	m.JNE(operand.LabelRef(label + "Set"))
	ifZero()
	m.JMP(operand.LabelRef(label + "Done"))
	m.Label(label + "Set")
	otherwise()
	m.Label(label + "Done")
}

func (m *multiplier) byModulus(label string, without, with func()) {
	m.CMPQ(m.field("modulus", 0), operand.U8(0))
	m.branch(label, without, with)
}

func (m *multiplier) byFlag(flag, label string, unset, set func()) {
	m.CMPB(m.field(flag, 0), operand.U8(0))
	m.branch(label, unset, set)
}

func (m *multiplier) broadcastBits(bits uint64, to reg.VecPhysical) {
	r := m.GP64()
	m.MOVQ(operand.U64(bits), r)
	m.VMOVQ(r, to.AsX())
	m.VBROADCASTSD(to.AsX(), to)
}

func (m *multiplier) loadConstants() {
	m.byModulus("constants", func() {
		m.VMOVUPD(m.field("low", 0), m.constants[0])
		m.VMOVUPD(m.field("high", 0), m.constants[1])
		m.broadcastBits(^uint64(0), m.constants[2])
	}, func() {
		m.VBROADCASTSD(m.field("modulus", 0), m.constants[0])
		m.VBROADCASTSD(m.field("modulus", entrySize), m.constants[1])
		m.broadcastBits(rounderBits, m.constants[2])
	})
}

func (m *multiplier) prefetch(lines reg.Register) {
	left := m.load("LinesPerTile", 0)
	m.TESTQ(left, left)
	m.JZ(operand.LabelRef("prefetched"))
	m.Label("prefetch")
	address := m.GP64()
	m.MOVQ(operand.Mem{Base: lines}, address)
	m.SHLQ(operand.U8(3), address)
	m.ADDQ(m.field("Next", 0), address)
	m.PREFETCHT1(operand.Mem{Base: address})
	m.ADDQ(operand.U8(8), lines)
	m.DECQ(left)
	m.JNZ(operand.LabelRef("prefetch"))
	m.Label("prefetched")
}

func (m *multiplier) accumulate(a, b, depthEnd reg.Register) {
	for _, sum := range m.sums {
		m.set.xor(m.Context, sum, sum, sum)
	}
	k, place := m.load("Depth", 8), m.GP64()
	m.NEGQ(k)
	m.byFlag("Packed", "summed", func() {
		m.Label("depth")
		m.MOVQ(operand.Mem{Base: depthEnd, Index: k, Scale: 8}, place)
		line := operand.Mem{Base: a, Index: place, Scale: entrySize}
		m.PREFETCHT0(line.Offset(prefetchDistance))
		m.ADDQ(operand.U32(m.multiplyLine(line, operand.Mem{Base: b})), b)
		m.INCQ(k)
		m.JNZ(operand.LabelRef("depth"))
	}, func() {
		// A quarter fewer instructions matter when another thread shares the core.
		m.MOVQ(a, place)
		m.Label("unrolled")
		read := 0
		for i := range unroll {
			read += m.multiplyLine(operand.Mem{Base: place, Disp: i * lineSize}, operand.Mem{Base: b, Disp: read})
		}
		m.ADDQ(operand.U32(unroll*lineSize), place)
		m.ADDQ(operand.U32(read), b)
		m.ADDQ(operand.U8(unroll), k)
		m.JNZ(operand.LabelRef("unrolled"))
	})
}

// multiplyLine adds a line of A times each column's factor to the sums. It returns the
// bytes of B that it reads.
func (m *multiplier) multiplyLine(line, factors operand.Mem) int {
	vectors, factorSize := m.vectorsPerColumn(), m.factorSize()
	for v := range vectors {
		m.VMOVUPD(line.Offset(v*m.set.vectorSize), m.spare[v])
	}
	for column := range m.width {
		factor := factors.Offset(column * factorSize)
		if m.maxima {
			m.raiseColumn(factor, m.sums[column*vectors:][:vectors])
			continue
		}
		if !m.perLane {
			m.VBROADCASTSD(factor, m.spare[2+column%2])
		}
		for v := range vectors {
			if m.perLane {
				m.VFMADD231PD(factor.Offset(v*m.set.vectorSize), m.spare[v], m.sums[column*vectors+v])
			} else {
				m.VFMADD231PD(m.spare[2+column%2], m.spare[v], m.sums[column*vectors+v])
			}
		}
	}
	return m.width * factorSize
}

func (m *multiplier) raiseColumn(factor operand.Mem, sums []reg.VecPhysical) {
	shared, term := m.spare[2], m.spare[3]
	if !m.perLane {
		m.VBROADCASTSD(factor, shared)
	}
	for v, sum := range sums {
		if m.perLane {
			m.VMULPD(factor.Offset(v*m.set.vectorSize), m.spare[v], term)
		} else {
			m.VMULPD(shared, m.spare[v], term)
		}
		m.VMAXPD(term, sum, sum)
	}
}

// eachPlace pairs every sum with its place in C, and leaves the pointer past the tile.
func (m *multiplier) eachPlace(pointer reg.Register, visit func(sum reg.VecPhysical, place operand.Mem)) {
	for i, sum := range m.sums {
		v := i % m.vectorsPerColumn()
		visit(sum, operand.Mem{Base: pointer, Disp: v * m.set.vectorSize})
		if v == m.vectorsPerColumn()-1 {
			m.ADDQ(m.pitch, pointer)
		}
	}
}

func (m *multiplier) finish() {
	m.byFlag("Add", "add", func() {}, func() {
		pointer := m.GP64()
		m.MOVQ(m.c, pointer)
		join := m.VADDPD
		if m.maxima {
			join = m.VMAXPD
		}
		m.eachPlace(pointer, func(sum reg.VecPhysical, place operand.Mem) { join(place, sum, sum) })
	})
	m.byModulus("finish", m.widenRange, m.reduce)
	m.byFlag("Stream", "store", func() {
		m.eachPlace(m.c, func(sum reg.VecPhysical, place operand.Mem) { m.VMOVUPD(sum, place) })
	}, func() {
		m.eachPlace(m.c, func(sum reg.VecPhysical, place operand.Mem) { m.VMOVNTPD(sum, place) })
	})
}

func (m *multiplier) widenRange() {
	low, high, minusOne, key := m.constants[0], m.constants[1], m.constants[2], m.spare[0]
	for _, sum := range m.sums {
		m.VPADDQ(sum, sum, key)
		m.VPMAXUD(key, high, high)
		m.VPADDQ(minusOne, key, key)
		m.VPMINUD(key, low, low)
	}
}

func (m *multiplier) reduce() {
	modulus, inverse, rounder, quotient := m.constants[0], m.constants[1], m.constants[2], m.spare[0]
	for _, sum := range m.sums {
		m.VMOVAPD(rounder, quotient)
		m.VFMADD231PD(inverse, sum, quotient)
		m.VSUBPD(rounder, quotient, quotient)
		m.VFNMADD231PD(modulus, quotient, sum)
	}
}
