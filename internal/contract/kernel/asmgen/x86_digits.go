package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	convertParameters = "(digits []int16, quads, fractions []float64, radix *Radix)"
	digitParameters   = "(sums *[8]int64, xs, ys []int16)"

	group, groupsPerRun = 16, 12
	digitRowSize        = 2 * group
	groupSize           = 4 * digitRowSize
)

func newVectors(c *build.Context, count int) (vectors []reg.VecVirtual) {
	for range count {
		vectors = append(vectors, c.YMM())
	}
	return vectors
}

// emitConvert emits kernel.DigitKernels.Convert.
func emitConvert(c *build.Context) {
	c.Function("convertAVX2")
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr("func(digits []int16, quads, fractions []float64, radix *struct{})")
	at := c.Load(c.Param("digits").Base(), c.GP64())
	from, left := c.Load(c.Param("quads").Base(), c.GP64()), c.Load(c.Param("quads").Len(), c.GP64())
	fractions, radix := c.Load(c.Param("fractions").Base(), c.GP64()), c.Load(c.Param("radix"), c.GP64())
	broadcast := func(name string, offset int) reg.VecVirtual {
		to := c.YMM()
		c.VBROADCASTSD(operand.Mem{Symbol: operand.Symbol{Name: "Radix_" + name}, Base: radix, Disp: offset}, to)
		return to
	}
	primes, factors, cofactors := broadcast("primes", 0), broadcast("factors", 0), broadcast("cofactors", 0)
	var inverses [4]reg.VecVirtual
	for i := range inverses {
		inverses[i] = broadcast("inverses", i*entrySize)
	}

	c.Label("group")
	rows := newVectors(c, 4)
	for i, row := range rows {
		excess := c.YMM()
		c.VMOVUPD(operand.Mem{Base: from, Disp: i * digitRowSize}, row)
		c.VPMULLW(cofactors, row, excess)
		c.VPMULHW(factors, row, row)
		c.VPMULHW(primes, excess, excess)
		c.VPSUBW(excess, row, row)
	}
	for i, row := range transposeQuads(c, rows) {
		c.VMOVUPD(row, operand.Mem{Base: at, Disp: i * digitRowSize})
	}
	for place := 0; place < group; place += 4 {
		sum, fraction := c.YMM(), operand.Mem{Base: fractions, Disp: place * entrySize}
		c.VMOVUPD(fraction, sum)
		for i, inverse := range inverses {
			digits := c.YMM()
			c.VPMOVSXWD(operand.Mem{Base: at, Disp: i*digitRowSize + 2*place}, digits.AsX())
			c.VCVTDQ2PD(digits.AsX(), digits)
			c.VFMADD231PD(inverse, digits, sum)
		}
		c.VMOVUPD(sum, fraction)
	}
	c.ADDQ(operand.U32(groupSize), from)
	c.ADDQ(operand.U32(groupSize), at)
	c.ADDQ(operand.U32(group*entrySize), fractions)
	c.SUBQ(operand.U8(group), left)
	c.JNZ(operand.LabelRef("group"))
	c.VZEROUPPER()
	c.RET()
}

// transposeQuads turns four vectors of quads into one of words for each prime.
func transposeQuads(c *build.Context, v []reg.VecVirtual) []reg.VecVirtual {
	unpack := func(low, high func(...operand.Op), pairs ...reg.VecVirtual) []reg.VecVirtual {
		out := newVectors(c, len(pairs))
		for i := 0; i < len(pairs); i += 2 {
			low(pairs[i+1], pairs[i], out[i])
			high(pairs[i+1], pairs[i], out[i+1])
		}
		return out
	}
	v = unpack(c.VPUNPCKLDQ, c.VPUNPCKHDQ, unpack(c.VPUNPCKLWD, c.VPUNPCKHWD, v...)...)
	return unpack(c.VPUNPCKLQDQ, c.VPUNPCKHQDQ, v[0], v[2], v[1], v[3])
}

// emitMultiplyDigits emits kernel.DigitKernels.Multiply. The sums of the runs are added up twice, whole with
// overflow and by their upper words, which together tell the true total.
func emitMultiplyDigits(c *build.Context) {
	c.Function("multiplyDigitsAVX2")
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr("func" + digitParameters)
	xs, left, ys := c.Load(c.Param("xs").Base(), c.GP64()), c.Load(c.Param("xs").Len(), c.GP64()), c.Load(c.Param("ys").Base(), c.GP64())
	sums, zero := newVectors(c, 8), c.YMM()
	wholes, uppers := c.AllocLocal(len(sums)*digitRowSize), c.AllocLocal(len(sums)*digitRowSize)
	c.VPXOR(zero, zero, zero)
	for pair := range sums {
		c.VMOVUPD(zero, wholes.Offset(pair*digitRowSize))
		c.VMOVUPD(zero, uppers.Offset(pair*digitRowSize))
	}

	c.Label("run")
	for g := range groupsPerRun {
		multiplyGroup(c, sums, operand.Mem{Base: xs, Disp: g * groupSize}, operand.Mem{Base: ys, Disp: g * groupSize}, g == 0)
	}
	for pair, sum := range sums {
		upper := c.YMM()
		c.VPSRAD(operand.U8(16), sum, upper)
		c.VPADDD(wholes.Offset(pair*digitRowSize), sum, sum)
		c.VPADDD(uppers.Offset(pair*digitRowSize), upper, upper)
		c.VMOVUPD(sum, wholes.Offset(pair*digitRowSize))
		c.VMOVUPD(upper, uppers.Offset(pair*digitRowSize))
	}
	c.ADDQ(operand.U32(groupsPerRun*groupSize), xs)
	c.ADDQ(operand.U32(groupsPerRun*groupSize), ys)
	c.SUBQ(operand.U32(groupsPerRun*groupSize/2), left)
	c.JNZ(operand.LabelRef("run"))

	totals := c.Load(c.Param("sums"), c.GP64())
	for half := range 2 {
		lower, upper, shifted := sumLanes(c, wholes.Offset(half*groupSize)), sumLanes(c, uppers.Offset(half*groupSize)), c.XMM()
		c.VPSLLD(operand.U8(16), upper.AsX(), shifted)
		c.VPSUBD(shifted, lower.AsX(), lower.AsX())
		c.VPMOVZXDQ(lower.AsX(), lower)
		c.VPMOVSXDQ(upper.AsX(), upper)
		c.VPSLLQ(operand.U8(16), upper, upper)
		c.VPADDQ(upper, lower, lower)
		total := operand.Mem{Base: totals, Disp: half * 4 * entrySize}
		c.VPADDQ(total, lower, lower)
		c.VMOVUPD(lower, total)
	}
	c.VZEROUPPER()
	c.RET()
}

func multiplyGroup(c *build.Context, sums []reg.VecVirtual, xs, ys operand.Mem, first bool) {
	factors := newVectors(c, 2)
	for j, y := range factors {
		c.VMOVUPD(ys.Offset(j*digitRowSize), y)
	}
	for i := range 4 {
		x := c.YMM()
		c.VMOVUPD(xs.Offset(i*digitRowSize), x)
		terms := sums[2*i:][:2]
		if !first {
			terms = newVectors(c, 2)
		}
		for j, y := range factors {
			c.VPMADDWD(x, y, terms[j])
		}
		for j := 0; j < len(terms) && !first; j++ {
			c.VPADDD(terms[j], sums[2*i+j], sums[2*i+j])
		}
	}
}

// sumLanes adds up each of four vectors, into the lower half of one.
func sumLanes(c *build.Context, vectors operand.Mem) reg.VecVirtual {
	halves, upper := newVectors(c, 2), c.XMM()
	for i, half := range halves {
		c.VMOVUPD(vectors.Offset(2*i*digitRowSize), half)
		c.VPHADDD(vectors.Offset((2*i+1)*digitRowSize), half, half)
	}
	c.VPHADDD(halves[1], halves[0], halves[0])
	c.VEXTRACTI128(operand.U8(1), halves[0], upper)
	c.VPADDD(upper, halves[0].AsX(), halves[0].AsX())
	return halves[0]
}
