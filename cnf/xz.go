package cnf

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

func newXZReader(r *bufio.Reader) (io.Reader, error) {
	frames := &xzFrames{source: r}
	frames.next = frames.streamHeader
	return xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(frames)
}

// xzFrames passes xz data on unchanged while it follows the framing. The decoder needs that
// guard: it allocates whatever window a block asks for, up to 4 GiB, and it takes data that
// ends between two blocks for complete. All else is left for the decoder to check.
type xzFrames struct {
	source *bufio.Reader
	// left counts the bytes up to the next part, which next then measures.
	left int
	next func() (length int, err error)
	// position counts all the bytes passed on. Blocks and the index are padded to multiples of 4.
	position  int64
	checkSize int
	// numbers counts those that the index still has.
	numbers uint64
}

var errWindow = errors.New("the window is too large")

func (x *xzFrames) Read(p []byte) (n int, err error) {
	for x.left == 0 {
		if x.left, err = x.next(); err != nil {
			return 0, err
		}
	}
	n, err = x.source.Read(p[:min(len(p), x.left)])
	x.left, x.position = x.left-n, x.position+int64(n)
	return n, tooEarly(err)
}

func tooEarly(err error) error {
	if atEnd(err) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// peek may be used only where n more bytes must follow.
func (x *xzFrames) peek(n int) ([]byte, error) {
	head, err := x.source.Peek(n)
	return head, tooEarly(err)
}

// padding is what follows a part of the given length.
func (x *xzFrames) padding(length int) int { return int(-(x.position + int64(length)) & 3) }

func (x *xzFrames) streamHeader() (int, error) {
	const length, checkKindAt, paddingUnit = 12, 7, 4
	if first, err := x.source.Peek(1); err != nil {
		return 0, err
	} else if first[0] == 0 {
		return paddingUnit, nil
	}
	head, err := x.peek(length)
	if err != nil {
		return 0, err
	}
	if x.checkSize = 0; head[checkKindAt]&15 > 0 {
		x.checkSize = 4 << ((head[checkKindAt]&15 - 1) / 3)
	}
	x.next = x.blockHeader
	return length, nil
}

func (x *xzFrames) blockHeader() (int, error) {
	const lzma2Filter = "\x21\x01" // its number, and the length of its one property
	head, err := x.peek(1)
	if err != nil {
		return 0, err
	}
	if head[0] == 0 { // the index instead
		x.next = x.indexCount
		return 1, nil
	}
	if head, err = x.peek(4 * (int(head[0]) + 1)); err != nil {
		return 0, err
	}
	flags, rest := head[1], head[2:]
	for _, sizeIsGiven := range []bool{flags&0x40 != 0, flags&0x80 != 0} {
		if _, length := binary.Uvarint(rest); sizeIsGiven {
			rest = rest[max(length, 0):]
		}
	}
	property, found := bytes.CutPrefix(rest, []byte(lzma2Filter))
	if !found || len(property) == 0 {
		return 0, errors.New("a block has a filter other than LZMA2")
	}
	if window, err := lzma.DecodeDictCap(property[0]); err == nil && window > maxWindow {
		return 0, errWindow
	}
	x.next = x.chunk
	return len(head), nil
}

func (x *xzFrames) chunk() (int, error) {
	const packed, withProperties = 0x80, 0xc0
	head, err := x.peek(5) // an index follows even the last chunk
	switch {
	case err != nil:
		return 0, err
	case head[0] == 0:
		x.next = x.blockHeader
		return 1 + x.padding(1) + x.checkSize, nil
	case head[0] < packed:
		return 3 + int(binary.BigEndian.Uint16(head[1:])) + 1, nil
	case head[0] < withProperties:
		return 5 + int(binary.BigEndian.Uint16(head[3:])) + 1, nil
	}
	return 6 + int(binary.BigEndian.Uint16(head[3:])) + 1, nil
}

func (x *xzFrames) indexCount() (int, error) {
	blocks, length, err := x.number()
	x.numbers, x.next = 2*blocks, x.index
	return length, err
}

func (x *xzFrames) index() (int, error) {
	const checksumAndFooter = 4 + 12
	if x.numbers == 0 {
		x.next = x.streamHeader
		return x.padding(0) + checksumAndFooter, nil
	}
	x.numbers--
	_, length, err := x.number()
	return length, err
}

func (x *xzFrames) number() (value uint64, length int, err error) {
	head, err := x.peek(binary.MaxVarintLen64) // a footer follows even the last
	if value, length = binary.Uvarint(head); length <= 0 && err == nil {
		err = errors.New("the index has a number that is too long")
	}
	if err != nil {
		return 0, 0, err
	}
	return value, length, nil
}
