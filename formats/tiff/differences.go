package tiff

const longestCode, quickBits = 16, 10

// differenceCode gives the length of a Huffman code together with the bits that follow it (table H.2).
type differenceCode struct {
	quick [1 << quickBits]uint8
	long  []longCode
}

// longCode covers the 16-bit prefixes below end that no code before it covers.
type longCode struct{ end, length uint32 }

// newDifferenceCode returns the code of a table in a DHT segment (B.2.4.2), or nil if it is malformed.
func newDifferenceCode(counts, sizes []byte) *differenceCode {
	c, start := new(differenceCode), 0
	for i, count := range counts {
		for range count {
			end := start + 1<<(longestCode-1-i)
			if sizes[0] > longestCode || end > 1<<longestCode {
				return nil
			}
			length := uint8(i+1) + sizes[0]%longestCode
			if i >= quickBits {
				c.long = append(c.long, longCode{uint32(end), uint32(length)})
			}
			for prefix := start >> (longestCode - quickBits); i < quickBits && prefix < end>>(longestCode-quickBits); prefix++ {
				c.quick[prefix] = length
			}
			start, sizes = end, sizes[1:]
		}
	}
	return c
}

func (c *differenceCode) longLength(prefix uint32) int {
	for _, code := range c.long {
		if prefix < code.end {
			return int(code.length)
		}
	}
	return 0
}

// skipDifferences passes over so many MCUs. It returns the marker that comes right after them, or zero, and the rest.
func skipDifferences(data []byte, unit []*differenceCode, units int) (marker byte, rest []byte) {
	// The standard fills up a byte. This allows for an encoder that fills up a word.
	const longestFill = 31
	var held uint64 // from the top down
	count, next := 0, 0
	for range units {
		for _, code := range unit {
			if count < 32 {
				held, count, next = refill(data, held, count, next)
			}
			length := int(code.quick[held>>(64-quickBits)])
			if length == 0 {
				length = code.longLength(uint32(held >> 48))
			}
			if length == 0 || length > count {
				return 0, nil
			}
			held, count = held<<(length&63), count-length
		}
	}
	_, count, next = refill(data, held, count, next)
	if count > longestFill || next+2 > len(data) {
		return 0, nil
	}
	return data[next+1], data[next+2:]
}

// refill takes bytes up to the next marker, less the zero after each 0xFF (F.1.2.3).
func refill(data []byte, held uint64, count, next int) (uint64, int, int) {
	for ; count <= 56 && next+1 < len(data); count, next = count+8, next+1 {
		b := data[next]
		if b == 0xff {
			if data[next+1] != 0 {
				break
			}
			next++
		}
		held |= uint64(b) << (56 - count)
	}
	return held, count, next
}
