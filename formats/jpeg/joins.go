package jpeg

import (
	"bytes"
	"cmp"
	"image"
	"math"
	"slices"
	"sync"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Outside its scans a JPEG is made of parts that know nothing of each other, and the photos of one camera have them at
// the same offsets. A join there passes every check, whichever photo it leads into, unless something else ties it.

const untiedDoubt = "nothing ties the data after the join at byte %d to the data before it: it may be another photo's"

// pastFlat returns the offset from which a join in a scan has enough different bytes before it, or else its end.
// A flat start, such as a white sky or the margin of a page, repeats a few bytes, and is the same in many pictures.
func pastFlat(content core.Content, scan wholeScan) int64 {
	var seen [256]bool
	different := 0
	for at, piece := range texture.Sectors(content, core.Run{Offset: scan.start, Length: scan.end - scan.start}) {
		for i, b := range piece {
			if different == threshold.JPEGTyingBytes {
				return at + int64(i)
			}
			if !seen[b] {
				seen[b] = true
				different++
			}
		}
	}
	return scan.end
}

const eoiSize = 2

// between returns the joins from one offset up to another.
func between(joins []int64, from, to int64) []int64 {
	first, _ := slices.BinarySearch(joins, from)
	end, _ := slices.BinarySearch(joins, to)
	return joins[first:max(first, end)]
}

// firstIn returns the first of them, or 0.
func firstIn(joins []int64, from, to int64) int64 { return cmp.Or(between(joins, from, to)...) }

// headerEnd returns the offset from which a join is inside the first scan.
func (s *codestream) headerEnd() int64 {
	switch {
	case len(s.scans) > 0:
		return s.scans[0].start + threshold.JPEGTyingBytes
	case s.scan.plan != nil:
		return s.scan.start + threshold.JPEGTyingBytes
	}
	return math.MaxInt64
}

// untiedJoin returns the first join of a whole primary picture that nothing ties across, or 0.
func (s *codestream) untiedJoin(content core.Content) int64 {
	if len(content.Joins()) == 0 {
		return 0
	}
	joins := between(content.Joins(), 0, pastFlat(content, s.scans[0]))
	if len(joins) > 0 && !thumbnailsTie(content, joins, s.scans[0].start) {
		return joins[0]
	}
	return s.untiedScanJoin(content.Joins())
}

// untiedScanJoin returns the first such join between two scans, or in segments after the last.
func (s *codestream) untiedScanJoin(joins []int64) int64 {
	for i := 1; i < len(s.scans); i++ {
		join := firstIn(joins, s.scans[i-1].end, min(s.scans[i].start+threshold.JPEGTyingBytes, s.scans[i].end))
		if join > 0 && !s.refinedAcross(i) {
			return join
		}
	}
	return firstIn(joins, s.scans[len(s.scans)-1].end, s.offset-eoiSize)
}

func (s wholeScan) canTie() bool { return s.end-s.start >= threshold.JPEGTyingBytes }

// refinedAcross reports that a scan from the given one on refines AC coefficients that a scan before it has coded.
// It decodes only if both are of one picture (G.1.2.3).
func (s *codestream) refinedAcross(first int) bool {
	for _, later := range s.scans[first:] {
		if later.ss == 0 || later.ah == 0 || !later.canTie() {
			continue
		}
		for _, earlier := range s.scans[:first] {
			overlaps := earlier.ss <= later.se && earlier.se >= later.ss
			if overlaps && earlier.components[0].index == later.components[0].index && earlier.canTie() {
				return true
			}
		}
	}
	return false
}

// untiedPictureJoin returns the first untied join that a whole appended picture brings. If it has exactly its declared
// length, that ties the run that holds its first scan, but no run before that one.
func (t *trailer) untiedPictureJoin(joins []int64, end int64) int64 {
	picture := &t.picture
	before := between(joins, t.offset-eoiSize, min(picture.headerEnd(), end))
	if len(before) > 1 || len(before) == 1 && t.start+t.parts[0].length != picture.offset {
		return before[0]
	}
	return cmp.Or(picture.untiedScanJoin(joins), firstIn(joins, picture.offset, end))
}

// leaveUntied notes any join before or in a part that is not JPEG. Another photo's may have the same layout.
func (t *trailer) leaveUntied(content core.Content, end int64) {
	t.untied = cmp.Or(t.untied, firstIn(content.Joins(), t.offset-eoiSize, end))
}

const (
	// maxThumbnails bounds the work. Exif, a maker note and Photoshop's resources hold one each.
	maxThumbnails = 4
	// Pictures are compared on a grid of this many cells each way, which a thumbnail of 160 by 120 pixels still fills.
	cells = 48
	// paintedSide gives each cell enough samples for a fair mean.
	paintedSide = 12 * cells
)

// thumbnail is a whole picture inside the metadata.
type thumbnail struct {
	// start and end are those of its entropy-coded data, and varied is where that has stopped being flat.
	start, varied, end int64
	painted            *painter
}

// thumbnailsTie reports that every run that ends at a join in the header belongs to the picture. It does if its end lies
// in a thumbnail's scan, where the guide judges the join like any other, or if it holds a thumbnail that shows the picture.
func thumbnailsTie(content core.Content, joins []int64, headerEnd int64) bool {
	thumbnails := findThumbnails(core.Prefix(content, headerEnd))
	picture := sync.OnceValue(func() *painter {
		_, painted := paint(content, 0)
		return painted
	})
	var start int64
	for _, join := range joins {
		ties := func(t thumbnail) bool {
			if join < t.varied || min(t.end, join)-max(t.start, start) < threshold.JPEGTyingBytes {
				return false
			}
			return join < t.end || likeness(t.painted, picture()) >= threshold.JPEGThumbnailLikeness
		}
		if !slices.ContainsFunc(thumbnails, ties) {
			return false
		}
		start = join
	}
	return true
}

func findThumbnails(header core.Content) (found []thumbnail) {
	data := header.Bytes(0, int(header.Len()))
	for at := int64(len(signature)); at < header.Len() && len(found) < maxThumbnails; {
		i := bytes.Index(data[at:], []byte(signature))
		if i < 0 {
			break
		}
		s, painted := paint(header, at+int64(i))
		if s.Status == core.Complete {
			found = append(found, thumbnail{s.scans[0].start, pastFlat(header, s.scans[0]), s.scans[0].end, painted})
		}
		at = s.stoppedAt()
	}
	return found
}

// paint draws the picture whose SOI is at an offset.
func paint(content core.Content, offset int64) (*codestream, *painter) {
	s, painted := codestreamAt(offset), &painter{side: paintedSide}
	s.reader = painted
	s.feed(content)
	return &s, painted
}

// likeness compares a thumbnail with a picture. Cameras fit a picture of another shape by squeezing it, or with black bars.
func likeness(small, large *painter) float64 {
	if small.frame == nil || large.frame == nil {
		return 0
	}
	size, shape := small.bounds.Size(), large.bounds.Size()
	fitted := image.Pt(min(size.X, divideUp(size.Y*shape.X, shape.Y)), min(size.Y, divideUp(size.X*shape.Y, shape.X)))
	withinBars := image.Rectangle{Max: fitted}.Add(size.Sub(fitted).Div(2))
	edges := large.edges(large.bounds)
	return max(correlation(small.edges(small.bounds), edges), correlation(small.edges(withinBars), edges))
}

// edges returns how the brightness changes from each cell of an area to the next, across and down. Brightness itself
// is alike in any two pictures with a sky. The outer cells are left out, since they may touch a bar.
func (p *painter) edges(area image.Rectangle) (steps []float64) {
	var means [cells][cells]float64
	for row := range cells {
		for column := range cells {
			means[row][column] = p.mean(area, column, row)
		}
	}
	for row := 1; row < cells-2; row++ {
		for column := 1; column < cells-2; column++ {
			steps = append(steps, means[row][column+1]-means[row][column], means[row+1][column]-means[row][column])
		}
	}
	return steps
}

// mean returns the brightness of one cell. A sample on its border counts by the share that lies inside.
func (p *painter) mean(area image.Rectangle, column, row int) float64 {
	// Places are counted in parts of a sample, so that cells start at whole numbers.
	cell := image.Rect(column*area.Dx(), row*area.Dy(), (column+1)*area.Dx(), (row+1)*area.Dy())
	sum := 0
	for y := cell.Min.Y / cells; y*cells < cell.Max.Y; y++ {
		for x := cell.Min.X / cells; x*cells < cell.Max.X; x++ {
			inside := cell.Intersect(image.Rect(x*cells, y*cells, (x+1)*cells, (y+1)*cells))
			sum += inside.Dx() * inside.Dy() * int(p.samples[0][(area.Min.Y+y)*p.bounds.Dx()+area.Min.X+x])
		}
	}
	return float64(sum) / float64(area.Dx()*area.Dy())
}

// correlation is Pearson's, but for a floor under the variances that keeps two featureless pictures from matching.
func correlation(a, b []float64) float64 {
	const floor = 0.5 // in squared levels of brightness: about what rounding leaves
	var sumA, sumB, squaresA, squaresB, products float64
	for i := range a {
		sumA, sumB = sumA+a[i], sumB+b[i]
		squaresA, squaresB, products = squaresA+a[i]*a[i], squaresB+b[i]*b[i], products+a[i]*b[i]
	}
	n := float64(len(a))
	varianceA, varianceB := (squaresA-sumA*sumA/n)/n, (squaresB-sumB*sumB/n)/n
	return (products - sumA*sumB/n) / n / math.Sqrt(max(varianceA, floor)*max(varianceB, floor))
}
