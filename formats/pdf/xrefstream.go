package pdf

import (
	"fmt"
	"slices"

	"sherd/core"
)

// maxKept bounds the decoded bytes of a cross-reference stream, or of an object stream's index.
const maxKept = 64 << 20

func (v *validator) readXRefStream(dictionary value, data []byte, end int64) {
	v.openSection(v.current)
	if v.framingOnly {
		return
	}
	v.readTrailer(dictionary, end)
	// Reading an entry costs far more than inflating it, so it counts for more against the limit.
	const weight = 32
	v.inflated += weight * int64(len(data))
	if !v.overinflated() && !v.enterRows(dictionary, data, end) {
		v.breakAt(end, "a cross-reference stream does not hold the entries that it declares")
	}
}

// enterRows enters the entries in use of a cross-reference stream (7.5.8), or is false if data is not their size.
func (v *validator) enterRows(dictionary value, data []byte, end int64) bool {
	var widths [3]int64
	fields := dictionary.get("/W").list()
	for i := range min(len(fields), len(widths)) {
		widths[i] = min(fields[i].count(0), 8)
	}
	index := dictionary.get("/Index").list()
	if len(index) == 0 {
		index = []value{{kind: integer}, dictionary.get("/Size")}
	}
	var rows int64
	for i := 1; i < len(index); i += 2 {
		rows += min(index[i].count(0), maxKept+1)
	}
	data, ok := unpredict(data, dictionary.get("/DecodeParms").first())
	if width := widths[0] + widths[1] + widths[2]; !ok || width == 0 || rows*width > int64(len(data)) {
		return false
	}
	for i := 1; i < len(index); i += 2 {
		for row := range index[i].count(0) {
			var field [len(widths)]int64
			for k, width := range widths {
				for _, b := range data[:width] {
					field[k] = field[k]<<8 | int64(b)
				}
				data = data[width:]
			}
			e := entry{number: index[i-1].count(0) + row, place: field[1]}
			if field[0] == 2 {
				e.kind = memberEntry
			} else if field[0] != 1 && widths[0] > 0 {
				continue
			}
			v.enter(e, end)
			if v.Status == core.Broken {
				return true
			}
		}
	}
	return true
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

// objectStream is an object stream (7.5.7), with the numbers of its members.
type objectStream struct {
	number  int64
	members []uint32
	// unread marks one that could not be decoded, as in an encrypted file.
	unread bool
}

func (v *validator) readObjectStream(dictionary value, index []byte, end int64) {
	s := objectStream{number: int64(v.current.number), unread: index == nil}
	p := parser{data: append(slices.Clip(index), ' ')}
	for left := dictionary.get("/N").count(0); left > 0 && !s.unread; left-- {
		number, offset := p.next(), p.next()
		if number.kind != integer || offset.kind != integer || v.members == maxObjects {
			v.breakAt(end, "an object stream does not list the objects that it declares")
			break
		}
		s.members = append(s.members, uint32(number.value))
		v.members++
	}
	v.objectStreams.add(s)
}

// checkMembers holds the entries of compressed objects against the object streams.
func (v *validator) checkMembers(end int64) {
	type member struct{ stream, number int64 }
	held, unread := map[member]bool{}, map[int64]bool{}
	for i := v.settledStreams; i < v.objectStreams.len(); i++ {
		s := v.objectStreams.at(i)
		unread[s.number] = s.unread
		for _, number := range s.members {
			held[member{s.number, int64(number)}] = true
		}
	}
	for i := range v.pending.len() {
		e := v.pending.at(i)
		// An update may list again what lies in the object streams of earlier revisions.
		isUnread, known := unread[e.place]
		if e.kind == memberEntry && !held[member{e.place, e.number}] && !isUnread && (known || v.settledStreams == 0) {
			v.breakAt(end, fmt.Sprintf("object %d is not in object stream %d", e.number, e.place))
			return
		}
	}
	v.settledStreams = v.objectStreams.len()
}
