package pdf

import (
	"iter"

	"sherd/core"
)

// maxKept bounds the decoded bytes of a cross-reference stream, or of an object stream's index.
const maxKept = 64 << 20

// streamEntries yields the entries in use of a cross-reference stream (7.5.8), or is false if data is not their size.
func streamEntries(dictionary value, data []byte) (entries iter.Seq[entry], ok bool) {
	var widths [3]int
	fields := dictionary.get("/W").list()
	for i := 0; i < len(fields) && i < len(widths); i++ {
		widths[i] = int(min(fields[i].count(0), 8))
	}
	width := widths[0] + widths[1] + widths[2]
	data, ok = unpredict(data, dictionary.get("/DecodeParms").first())
	if !ok || width == 0 {
		return nil, false
	}
	index := dictionary.get("/Index").list()
	if len(index) == 0 {
		index = []value{{kind: integer}, dictionary.get("/Size")}
	}
	var rows int64
	for i := 1; i < len(index); i += 2 {
		rows += min(index[i].count(0), maxKept+1)
	}
	return func(yield func(entry) bool) {
		rest := data
		field := func(i int) (n int64) {
			for _, b := range rest[:widths[i]] {
				n = n<<8 | int64(b)
			}
			rest = rest[widths[i]:]
			return n
		}
		for i := 1; i < len(index); i += 2 {
			for row := range index[i].count(0) {
				kind, e := field(0), entry{number: index[i-1].count(0) + row}
				e.place = field(1)
				field(2)
				if kind == 2 {
					e.kind = memberEntry
				}
				if (kind == 1 || kind == 2 || widths[0] == 0) && !yield(e) {
					return
				}
			}
		}
	}, rows*int64(width) <= int64(len(data))
}

// unpredict undoes a predictor (7.4.4.4) on samples of one byte.
func unpredict(data []byte, parameters value) (plain []byte, ok bool) {
	const tiff, firstPNG, pngSub = 2, 10, 1
	predictor, columns := parameters.get("/Predictor").count(1), int(parameters.get("/Columns").count(1))
	if predictor == 1 {
		return data, true
	}
	if columns == 0 || columns > len(data) || predictor != tiff && predictor < firstPNG {
		return nil, false
	}
	plain = make([]byte, columns, columns+len(data)) // starts with a row of zeros
	for len(data) >= columns {
		method := byte(pngSub)
		if predictor != tiff {
			method, data = data[0], data[1:]
		}
		if method > 4 || len(data) < columns {
			return nil, false
		}
		var left, corner byte
		for _, b := range data[:columns] {
			above := plain[len(plain)-columns]
			left, corner = b+predict(method, int(left), int(above), int(corner)), above
			plain = append(plain, left)
		}
		data = data[columns:]
	}
	return plain[columns:], true
}

func predict(method byte, left, above, corner int) byte {
	if method < 4 {
		return byte([...]int{0, left, above, (left + above) / 2}[method])
	}
	distance := func(x int) int { return max(left+above-corner-x, x-left-above+corner) }
	best := left
	for _, other := range [...]int{above, corner} {
		if distance(other) < distance(best) {
			best = other
		}
	}
	return byte(best)
}

func (v *validator) readXRefStream(dictionary value, data []byte, end int64) {
	v.openSection(v.current)
	if v.framingOnly {
		return
	}
	v.readTrailer(dictionary, end)
	// Reading an entry costs far more than inflating it, so it counts for more against the limit.
	const weight = 32
	v.inflated += weight * int64(len(data))
	if v.overinflated() {
		return
	}
	entries, ok := streamEntries(dictionary, data)
	if !ok {
		v.breakAt(end, "a cross-reference stream does not hold the entries that it declares")
		return
	}
	for e := range entries {
		v.enter(e, end)
		if v.Status == core.Broken {
			return
		}
	}
}
