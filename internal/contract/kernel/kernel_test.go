package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

const guard = 12345.5

func integers(r *rand.Rand, count int, limit int64) []float64 {
	numbers := make([]float64, count)
	for i := range numbers {
		numbers[i] = float64([]int64{0, limit, -limit, r.Int64N(2*limit+1) - limit}[min(r.IntN(8), 3)])
	}
	return numbers
}

// guarded returns a cache-aligned buffer full of guard values, and the part a line inside it.
func guarded(count int) (whole, inner []float64) {
	whole = slices.Repeat([]float64{guard}, count+3*Lanes)
	start := 2*Lanes - int(uintptr(unsafe.Pointer(&whole[0]))/8%Lanes)
	return whole, whole[start : start+count]
}

func countGuards(numbers []float64) int {
	return len(numbers) - len(slices.DeleteFunc(slices.Clone(numbers), func(x float64) bool { return x == guard }))
}

// exactSums computes a block in integers, by place in C.
func exactSums(b *Block, width, factorSize int) map[int]int64 {
	sums, at := map[int]int64{}, 0
	for _, row := range b.Rows {
		for column := range b.Tiles * width {
			for lane := range Lanes {
				var sum int64
				if b.Add {
					sum = int64(b.C[at+lane])
				}
				for k, offset := range b.Depth {
					factor := ((column/width*len(b.Depth)+k)*width+column%width)*factorSize + lane%factorSize
					sum += int64(b.A[row.A+offset+lane]) * int64(b.B[row.B+factor])
				}
				sums[at+lane] = sum
			}
			at += b.Pitch
		}
	}
	return sums
}

func checkMultiplier(t *rapid.T, set *Set) {
	r := oracle.Source(t)
	m, depth := set.Multipliers[r.IntN(len(set.Multipliers))], 1+r.IntN(1<<r.IntN(8))
	kernel, factorSize := m.Shared, 1
	if r.IntN(2) == 0 {
		kernel, factorSize = m.PerLane, Lanes
	}
	p := int64(MaxModulus)
	limit := p/2 + 2
	b := &Block{Tiles: 1 + r.IntN(2), Pitch: Lanes * (1 + r.IntN(2)), Add: r.IntN(2) == 0, Stream: r.IntN(2) == 0, A: integers(r, 200+depth*Lanes, limit)}
	b.B = integers(r, 10+b.Tiles*depth*m.Width*factorSize, limit)
	for range 1 + r.IntN(3) {
		b.Rows = append(b.Rows, Row{A: r.IntN(90), B: r.IntN(10)})
	}
	b.Packed = depth%Unroll == 0 && r.IntN(4) > 0
	for k := range depth {
		if b.Depth = append(b.Depth, r.IntN(100)); b.Packed {
			b.Depth[k] = k * Lanes
		}
	}
	columns := len(b.Rows) * b.Tiles * m.Width
	var whole []float64
	whole, b.C = guarded(columns * b.Pitch)
	for column := range columns {
		copy(b.C[column*b.Pitch:], integers(r, Lanes, limit))
	}
	modular := r.IntN(2) == 0
	if b.Begin(Modulus{}); modular {
		b.Begin(NewModulus(uint32(p)))
	}
	want, wantRange := exactSums(b, m.Width, factorSize), EmptyRange()
	kernel(b)
	for at, sum := range want {
		got := int64(b.C[at])
		if modular && ((got-sum)%p != 0 || max(got, -got) > limit) || !modular && got != sum {
			t.Fatalf("width %d: entry %d is %d for the sum %d (modular: %v)", m.Width, at, got, sum, modular)
		}
		wantRange = wantRange.With(float64(sum))
	}
	if !modular && b.Range() != wantRange {
		t.Fatalf("range %v, want %v", b.Range(), wantRange)
	}
	if countGuards(whole) != len(whole)-len(want) {
		t.Fatal("wrote outside its entries")
	}
}

func TestMultipliersEqualIntegerArithmetic(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) { checkMultiplier(t, set) }))
	}
}

func TestGathersPackScaledEntries(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			r := oracle.Source(t)
			src, offsets := integers(r, 200, 1000), r.Perm(100)[:1+r.IntN(20)]
			kernel, lanes := set.Copy, [Lanes]int{0, 1, 2, 3, 4, 5, 6, 7}
			if r.IntN(2) == 0 {
				kernel = set.Gather
				copy(lanes[:], r.Perm(100))
			}
			whole, dst := guarded(len(offsets) * Lanes)
			var moves []Row
			for _, i := range r.Perm(len(offsets)) {
				moves = append(moves, Row{A: offsets[i], B: i * Lanes})
			}
			kernel(dst, src, moves, &lanes, 0.25)
			for i, got := range dst {
				if want := src[offsets[i/Lanes]+lanes[i%Lanes]] / 4; got != want {
					t.Fatalf("entry %d is %v, want %v", i, got, want)
				}
			}
			if countGuards(whole) != len(whole)-len(dst) {
				t.Fatal("wrote outside its entries")
			}
		}))
	}
}

func TestRangeHoldsEveryNonzeroNumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOf(rapid.Float64()).Draw(t, "numbers")
		r := EmptyRange()
		for _, x := range numbers {
			r = r.With(x)
		}
		numbers = slices.DeleteFunc(numbers, func(x float64) bool { return x == 0 })
		if r.Empty() != (len(numbers) == 0) {
			t.Fatalf("Empty is %v for %v", r.Empty(), numbers)
		}
		low, high := r.Exponents()
		for _, x := range numbers {
			if _, exponent := math.Frexp(x); exponent > high || exponent <= low && low > -1023 {
				t.Fatalf("%v is outside 2^%d to 2^%d", x, low, high)
			}
		}
	})
}

func TestMaxModulusKeepsSumsExact(t *testing.T) {
	const residue = int64(MaxModulus/2 + 2)
	if sum := residue + MaxDepth*residue*residue; sum >= 1<<53 {
		t.Errorf("a sum reaches %d", sum)
	}
}

func TestSelfTestPassesSoundSetsOnly(t *testing.T) {
	if got, want := Best().Name, Available()[0].Name; got != want {
		t.Errorf("chose %s, want %s", got, want)
	}
	for name, spoil := range map[string]func(*Set, *Multiplier){
		"nothing": nil,
		"floats":  func(_ *Set, m *Multiplier) { m.PerLane = func(b *Block) { multiply(b, 2, Lanes); b.C[9]++ } },
		"quads": func(_ *Set, m *Multiplier) {
			m.SharedQuads = func(b *Block) { multiplyQuads(b, 2, 1); Quads(b.C)[9][2]++ }
		},
		"packed quads": func(_ *Set, m *Multiplier) {
			m.SharedQuads = func(b *Block) {
				if multiplyQuads(b, 2, 1); b.Packed {
					Quads(b.C)[9][2]++
				}
			}
		},
		"digits": func(s *Set, _ *Multiplier) { s.Digits.Multiply = func(*[8]int64, []int16, []int16) {} },
		"split": func(s *Set, _ *Multiplier) {
			s.Split = func(x, y []float64, m *Moduli) { split(x, y, m); Quads(x)[3][0]++ }
		},
	} {
		set := portable()
		set.Multipliers = slices.DeleteFunc(set.Multipliers, func(m Multiplier) bool { return m.Width != 2 })
		if spoil != nil {
			spoil(set, &set.Multipliers[0])
		}
		if agreesWithPortable(set) != (spoil == nil) {
			t.Errorf("the wrong verdict with a fault in %s", name)
		}
	}
}
