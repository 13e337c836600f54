package signal

import (
	"encoding/binary"
	"math"
	"slices"
)

// Coding is what a sample's bits mean.
type Coding uint8

// The codings. ALaw and MuLaw are those of ITU-T G.711.
const (
	Unsigned Coding = iota
	Signed
	Float
	ALaw
	MuLaw
)

// Model says how the bytes of a stretch hold samples. The zero Model is for compressed data, of which nothing is known.
type Model struct {
	Coding Coding
	// Bits is the width of a sample. Samples that are not whole bytes are packed from the high bit down.
	Bits      int
	BigEndian bool
	// Channels is the number of samples in a frame of sound or in a pixel.
	Channels int
	// Width is the number of pixels in a row and Stride its bytes, with padding. Both are zero for sound.
	Width, Stride int
}

// Models beyond these bounds are not followed, which bounds the memory for a batch or a row.
const (
	maxChannels = 256
	maxStride   = 1 << 20
)

// Followed reports whether samples of this model can be predicted. If not, their stretch is treated as compressed.
func (m Model) Followed() bool {
	switch {
	case m.Channels < 1 || m.Channels > maxChannels || m.Stride > maxStride:
		return false
	case m.Stride != 0 && (m.Width < 1 || m.Width > 8*maxStride || m.Width*m.Channels*m.Bits > 8*m.Stride):
		return false
	case m.Coding == Float:
		return m.Bits == 32 || m.Bits == 64
	}
	return m.Bits >= 1 && m.Bits <= 32 && (m.Stride != 0 || m.Bits%8 == 0)
}

// unitBytes is the size of a frame or a pixel, rounded up.
func (m Model) unitBytes() int { return (m.Channels*m.Bits + 7) / 8 }

// rowBytes is the size of a row without its padding.
func (m Model) rowBytes() int { return (m.Width*m.Channels*m.Bits + 7) / 8 }

// decode fills samples from data. The step of a 16-bit or narrower sample is 1, and wider ones are scaled to 16 bits.
func (m Model) decode(samples []float32, data []byte) {
	switch {
	case m.Coding == Float:
		m.decodeFloats(samples, data)
	case m.Coding == ALaw || m.Coding == MuLaw:
		for i := range samples {
			samples[i] = m.expand(data[i])
		}
	case m.Bits == 8 && m.Coding == Unsigned:
		for i, b := range data[:len(samples)] {
			samples[i] = float32(int32(b) - 128)
		}
	case m.Bits == 16 && m.Coding == Signed && !m.BigEndian:
		for i := range samples {
			samples[i] = float32(int16(binary.LittleEndian.Uint16(data[2*i:])))
		}
	default:
		m.decodeIntegers(samples, data)
	}
}

func (m Model) decodeIntegers(samples []float32, data []byte) {
	scale := 1 / float32(int64(1)<<(32-min(m.Bits, 16)))
	var sign uint32
	if m.Coding == Unsigned {
		sign = 1 << 31
	}
	swapped := !m.BigEndian && m.Bits%8 == 0
	var held uint64 // the bits not yet used, from the top down
	for i, next, count := 0, 0, 0; i < len(samples); i++ {
		for ; count < m.Bits; count, next = count+8, next+1 {
			if swapped {
				held = held>>8 | uint64(data[next])<<56
			} else {
				held |= uint64(data[next]) << (56 - count)
			}
		}
		samples[i] = scale * float32(int32(uint32(held>>32)&^(math.MaxUint32>>m.Bits)^sign))
		held, count = held<<m.Bits, count-m.Bits
	}
}

func (m Model) decodeFloats(samples []float32, data []byte) {
	const fullScale, absurd = 1 << 15, 1e12
	var order binary.ByteOrder = binary.LittleEndian
	if m.BigEndian {
		order = binary.BigEndian
	}
	for i := range samples {
		var value float64
		if m.Bits == 32 {
			value = fullScale * float64(math.Float32frombits(order.Uint32(data[4*i:])))
		} else {
			value = fullScale * math.Float64frombits(order.Uint64(data[8*i:]))
		}
		switch size := math.Abs(value); {
		case size < 1/absurd: // denormal numbers would slow all that follows
			value = 0
		case size > absurd || math.IsNaN(size):
			value = absurd
		}
		samples[i] = float32(value)
	}
}

// expand returns the linear value of a G.711 code.
func (m Model) expand(code byte) float32 {
	var size int
	switch aLaw := code ^ 0x55; {
	case m.Coding == MuLaw:
		size = (int(^code&15)<<1+33)<<(^code>>4&7) - 33
	case aLaw&0x70 == 0:
		size = int(aLaw&15)<<1 + 1
	default:
		size = (int(aLaw&15)<<1 + 33) << (aLaw>>4&7 - 1)
	}
	if code&0x80 == 0 {
		size = -size
	}
	return float32(size) / 2
}

// Bitmap returns the model of a Windows bitmap, whose rows are padded to four bytes.
func Bitmap(width, depth int) Model {
	model := Model{Bits: depth, Channels: 1, Width: width, Stride: (width*depth + 31) / 32 * 4}
	switch depth {
	case 24, 32:
		model.Bits, model.Channels = 8, depth/8
	case 64:
		model.Bits, model.Channels = 16, 4
	}
	return model
}

// leastDifference is the least between pixels that counts. Deep colour is often 8-bit colour scaled up, while sensors
// and instruments use only a part of their range.
func (m Model) leastDifference() float32 {
	switch {
	case m.Bits <= 8:
		return 1
	case m.Channels == 1:
		return 16
	}
	return 256
}

// grow returns a slice of n values, in the memory of the given one if that is large enough.
func grow(values []float32, n int) []float32 { return slices.Grow(values[:0], n)[:n] }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// log2 is exact at powers of two, and linear between them.
func log2(x float32) float32 { return float32(int32(math.Float32bits(x))-127<<23) / (1 << 23) }

func mean(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum / float32(len(values))
}

// exp2 is the inverse of log2, for x of at least zero.
func exp2(x float32) float32 { return float32(int(1)<<int(max(x, 0))) * (1 + x - float32(int(x))) }
