package pdf

import (
	"bytes"
	"cmp"
	"iter"
	"regexp"
	"slices"
	"strconv"

	"sherd/core"
	"sherd/formats/internal/solver"
)

// margin is how far around a block the index reads, so that it sees the marks that cross its edges.
const margin = 64

// The allowance starts at firstAllowance, and grows by allowancePerByte with each byte of the pool.
const firstAllowance, allowancePerByte = 512 << 20, 16

// mark is the place on the image of an object's header.
type mark struct{ at, number int64 }

// sizedEnd is an endstream that the stream's length follows, as an object.
type sizedEnd struct{ at, length int64 }

// index lists what the pool holds that a file's own offsets can be held against.
type index struct {
	solver.Disk
	// objects and streamEnds are keyed by their offset in the block, and sizedEnds by the number of the length's object.
	objects    map[int64][]mark
	streamEnds map[int64][]int64
	sizedEnds  map[int64][]sizedEnd
	xrefs      []looseXRef
	keys       []*fileKey
	headers    []int64
	// marked blocks hold an object's header or an endstream, and so do not lie wholly inside a stream.
	marked map[core.Block]bool
	// starts lists the blocks at which the disk shows that a run begins, and stops those that end one.
	starts, stops []core.Block
	// textual lists the blocks that look as if they held syntax.
	textual []core.Block
	// allowance is the input and output that cross-reference streams may still cost.
	allowance int64
}

var lengthObject = regexp.MustCompile(`^endstream\s+endobj\s+(\d{1,10})\s+\d+\s+obj\s+(\d{1,15})\s`)

func newIndex(pool core.Pool) *index {
	x := &index{
		Disk: solver.NewDisk(pool), allowance: firstAllowance, marked: map[core.Block]bool{},
		objects: map[int64][]mark{}, streamEnds: map[int64][]int64{}, sizedEnds: map[int64][]sizedEnd{},
	}
	var rows rowReader
	var locks keyFinder
	for b := range pool.Blocks() {
		run := x.Grid.Run(b, b+1)
		from := max(run.Offset-margin, 0)
		s := window{x.Peek(from, run.End()+margin-from), from, run}
		x.allowance += allowancePerByte * run.Length
		x.addObjects(b, s, &locks)
		x.addStreamEnds(b, s)
		rows.scan(x, s)
		locks.addIDs(s)
		for i := range s.find(signature) {
			if at := s.from + int64(i); at%core.SectorSize == 0 {
				x.headers = append(x.headers, at)
			}
		}
		if x.startsRun(b) {
			x.starts = append(x.starts, b)
		}
		if x.marked[b] || opensWithText(x.Bytes(b)) || bytes.Contains(s.data, []byte("%%EOF")) {
			x.textual = append(x.textual, b)
		}
		if x.stopsRun(b) {
			x.stops = append(x.stops, b)
		}
	}
	rows.flush(x)
	x.keys = locks.keys()
	return x
}

// window is a block with its margins. data starts at the image offset from.
type window struct {
	data  []byte
	from  int64
	block core.Run
}

// find yields the places in data where some text starts inside the block.
func (s window) find(text string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := int(s.block.Offset - s.from); ; i++ {
			ahead := bytes.Index(s.data[i:], []byte(text))
			i += ahead
			if ahead < 0 || s.from+int64(i) >= s.block.End() || !yield(i) {
				return
			}
		}
	}
}

func (x *index) addObjects(b core.Block, s window, locks *keyFinder) {
	const digits, spaces = "0123456789", " \t\r\n"
	for i := range s.find("obj") {
		generation := bytes.TrimRight(s.data[:i], spaces)
		gap := bytes.TrimRight(generation, digits)
		number := bytes.TrimRight(gap, spaces)
		start := len(bytes.TrimRight(number, digits))
		n, err := strconv.ParseInt(string(number[start:]), 10, 64)
		if err != nil || len(gap) == len(generation) {
			continue
		}
		at := s.from + int64(start)
		x.objects[x.Phase(at)] = append(x.objects[x.Phase(at)], mark{at, n})
		x.marked[b] = true
		// The entries that tell these kinds of object come in any order, but their dictionaries are short.
		const opening = 1 << 10
		text, _, _ := bytes.Cut(x.Peek(at, opening), []byte("endobj"))
		if bytes.Contains(text, []byte("/XRef")) {
			x.addXRefStream(at)
		} else if bytes.Contains(text, []byte("/Standard")) {
			locks.addDictionary(at, x.Peek(s.from+int64(i+len("obj")), 4*opening))
		}
	}
}

func (x *index) addStreamEnds(b core.Block, s window) {
	for i := range s.find(endstream) {
		at := s.from + int64(i)
		x.streamEnds[x.Phase(at)] = append(x.streamEnds[x.Phase(at)], at)
		x.marked[b] = true
		if found := lengthObject.FindSubmatch(x.Peek(at, 2*margin)); found != nil {
			number := decimal(found[1])
			x.sizedEnds[number] = append(x.sizedEnds[number], sizedEnd{at, decimal(found[2])})
		}
	}
}

func opensWithText(block []byte) bool {
	isBinary := func(b byte) bool { return b > '~' || b < ' ' && classOf[b] != space }
	return !slices.ContainsFunc(block[:min(len(block), edgeBytes)], isBinary)
}

func decimal(digits []byte) int64 {
	n, _ := strconv.ParseInt(string(digits), 10, 64) // every caller has matched 1 to 15 digits
	return n
}

// edgeBytes is how many zeros at the end of a block pass for slack.
const edgeBytes = 16

// startsRun reports that the block before this one is covered, or ends a file.
func (x *index) startsRun(b core.Block) bool {
	if !x.Available(b - 1) {
		return true
	}
	before := x.Bytes(b - 1)
	return len(bytes.TrimRight(before, "\x00")) <= len(before)-edgeBytes || bytes.Contains(before, []byte("%%EOF"))
}

// stopsRun reports that the block after this one is covered or blank, or starts a file.
func (x *index) stopsRun(b core.Block) bool {
	if !x.Available(b + 1) {
		return true
	}
	after := x.Bytes(b + 1)
	return len(bytes.TrimLeft(after, "\x00")) == 0 || bytes.HasPrefix(after, []byte(signature))
}

const (
	// maxLocks bounds the encryption dictionaries that the index tries to open, and idsPerLock the /IDs tried on each.
	maxLocks   = 1024
	idsPerLock = 64
	// maxIDs bounds those that are kept, and longestID the text of one. They usually have 16 bytes.
	maxIDs    = 1 << 18
	longestID = 256
)

// placed is a value and where it lies on the image.
type placed struct {
	at int64
	value
}

// keyFinder gathers what the key of an encrypted file is made from. With the key, a file's joins can be checked
// before the search has reached its trailer.
type keyFinder struct{ dictionaries, ids []placed }

func (f *keyFinder) addDictionary(at int64, text []byte) {
	if dictionary := parseValue(text); dictionary.has("/U") && len(f.dictionaries) < maxLocks {
		f.dictionaries = append(f.dictionaries, placed{at, dictionary})
	}
}

func (f *keyFinder) addIDs(s window) {
	for i := range s.find("/ID") {
		rest := s.data[i+len("/ID"):]
		rest, listed := bytes.CutPrefix(bytes.TrimSpace(rest[:min(len(rest), longestID)]), []byte("["))
		if !listed || len(f.ids) == maxIDs {
			continue
		}
		if id := parseValue(bytes.Clone(rest)); id.kind == hexString || id.kind == literalString {
			f.ids = append(f.ids, placed{s.from + int64(i), id})
		}
	}
}

// keys tries each dictionary with the /IDs that lie nearest to it.
func (f *keyFinder) keys() (keys []*fileKey) {
	for _, d := range f.dictionaries {
		next, _ := slices.BinarySearchFunc(f.ids, d.at, func(id placed, at int64) int { return cmp.Compare(id.at, at) })
		ids := f.ids[max(next-idsPerLock/2, 0):min(next+idsPerLock/2, len(f.ids))]
		if d.get("/R").count(0) >= 5 { // these keys do not depend on the /ID
			ids = []placed{{}}
		}
		for _, id := range ids {
			if key := openWithEmptyPassword(d.value, id.bytes()); key != nil {
				keys = append(keys, key)
				break
			}
		}
	}
	return keys
}
