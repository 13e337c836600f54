package features

import "math/bits"

// histogram counts byte values, in all and by lane: the offset modulo 4.
type histogram struct {
	lanes [4][256]int32
	all   [256]int32
	n     int32
}

func (h *histogram) count(block []byte) {
	h.n = int32(len(block))
	for ; len(block) >= 4; block = block[4:] {
		h.lanes[0][block[0]]++
		h.lanes[1][block[1]]++
		h.lanes[2][block[2]]++
		h.lanes[3][block[3]]++
	}
	for lane, b := range block {
		h.lanes[lane][b]++
	}
	for b := range h.all {
		h.all[b] = h.lanes[0][b] + h.lanes[1][b] + h.lanes[2][b] + h.lanes[3][b]
	}
}

// telling holds padding, punctuation, symbol types, and common x86 and Thumb opcodes.
const telling = "\x00\xff\x01\n _e\x12\x22\x48\x89\x8b\xe8\x0f\x24\x46\xf0\xf8"

// appendBytes appends 16 high nibbles, the telling bytes and two measures of evenness.
func (h *histogram) appendBytes(row []float32) []float32 {
	var squares int32
	for high := 0; high < 256; high += 16 {
		var sum int32
		for _, count := range h.all[high : high+16] {
			sum += count
			squares += count * count
		}
		row = append(row, share(sum, h.n))
	}
	for i := range len(telling) {
		row = append(row, share(h.all[telling[i]], h.n))
	}
	chiSquared := float32(squares)*256/float32(h.n) - float32(h.n)
	return append(row, share(squares, h.n*h.n), squash((chiSquared-255)/root(2*255)))
}

// The most common top bytes of instructions, and the lanes where they lie.
var opcodes = [...]struct {
	bytes string
	lanes []int
}{
	{"\xf9\x91\xaa\x94\x97\xb9\x52\x54\xa9\xd2", []int{3}},        // AArch64
	{"\x38\x39\x7c\x7d\x7f\x48\x4b\x41\x40\x60", []int{0, 3}},     // PowerPC, in both byte orders
	{"\x46\xf8\xf0\xf7\x68\xe7\x44\xbf\xe1\xe5\xe3", []int{1, 3}}, // Thumb and ARM
	{"\xe3\xb9\xa7\xc0\xeb\xec", []int{0}},                        // s390
	{"\x03\x13\x23\x83\x93\x63\x97\xef", []int{0}},                // RISC-V
}

// appendLanes appends how uneven each lane is, and the opcodes: instructions of a fixed width keep to their lanes.
func (h *histogram) appendLanes(row []float32) []float32 {
	n := (h.n + 3) / 4
	for lane := range h.lanes {
		var squares int32
		for _, count := range &h.lanes[lane] {
			squares += count * count
		}
		row = append(row, share(squares-n+1, n*n))
	}
	for _, set := range opcodes {
		for _, lane := range set.lanes {
			var sum int32
			for i := range len(set.bytes) {
				sum += h.lanes[lane][set.bytes[i]]
			}
			row = append(row, share(sum, n))
		}
	}
	return row
}

// appendBits appends the bias of short bit patterns. Huffman codes ignore byte boundaries, so a bias that they leave
// is the same at every shift. Pooling the shifts lifts it above the noise that hides it in the byte counts.
func (h *histogram) appendBits(row []float32) []float32 {
	parity := h.all
	walsh(&parity)
	var z [256]float32
	var energy [9]float32
	for span := 1; span <= 8; span++ {
		scale := 1 / root(float32(h.n)*float32(9-span))
		for mask := 1<<(span-1) | 1; mask < 1<<span; mask += 2 {
			var sum int32
			for shifted := mask; shifted < 256; shifted <<= 1 {
				sum += parity[shifted]
			}
			z[mask] = float32(sum) * scale
			energy[span] += z[mask]*z[mask] - 1
		}
	}
	for _, mask := range [...]uint8{1, 3, 5, 7, 9, 11, 13, 15, 17, 33, 65, 129} {
		row = append(row, squash(z[mask]))
	}
	for masks := uint(2); masks <= 64; masks *= 2 {
		row = append(row, squash(energy[bits.Len(masks)+1]/root(float32(2*masks))))
	}
	return row
}

// walsh is the Walsh-Hadamard transform: v[mask] becomes how many more bytes have even than odd parity under mask.
func walsh(v *[256]int32) {
	for range 4 { // each pass transforms two bits of the index, and rotates them to the top
		in := *v
		for i := range 64 {
			a, b, c, d := in[4*i], in[4*i+1], in[4*i+2], in[4*i+3]
			v[i], v[i+64], v[i+128], v[i+192] = a+b+c+d, a-b+c-d, a+b-c-d, a-b-c+d
		}
	}
}
