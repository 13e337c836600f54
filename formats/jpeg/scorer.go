package jpeg

import (
	"errors"
	"math"

	"sherd/formats/internal/threshold"
)

// maxScoredBlocks bounds the luminance blocks of a progressive picture that is scored: about 270 megapixels. A few
// bytes of such a picture can stand for thousands of blocks, each of which would cost time.
const maxScoredBlocks = 1 << 22

// scorer is a scanReader that judges how well each new block of the disk continues the picture.
// After freeze a copy is independent, but for later.
type scorer struct {
	blockScore
	discontinuity discontinuity

	frame *frameHeader
	// means holds the DC coefficients of a progressive picture, and bitsUsed the bits of the first AC scans.
	means, bitsUsed planes
	// One of these is in use while a scan is being read.
	first seamScan
	later *laterScan
	// dense says that the block being fed looks like random bits.
	dense bool
	// shifted says that the brightness or colour took a lasting step at some join.
	shifted bool
}

func (p *scorer) beginScan(s *codestream) {
	frame, scan := s.frame, s.scan.plan.scanHeader
	if p.frame != frame {
		p.frame = frame
		p.means = planes{stride: divideUp(frame.width, blockSide*frame.hMax) * frame.hMax}
		p.bitsUsed = p.means
	}
	p.endScan()
	switch {
	case !frame.decodable() || frame.progressive && frame.width*frame.lines/coefficients > maxScoredBlocks:
	case scan.ss == 0 && scan.ah == 0:
		p.first = newSeamScan(scan)
	default:
		p.later = newLaterScan(scan)
	}
}

func (p *scorer) endScan() { p.first, p.later, p.discontinuity.lost = seamScan{}, nil, 0 }

func (p *scorer) takesScan(*scanHeader) bool { return p.first.scanHeader != nil || p.later != nil }

// decode stands in for the skipping loops.
func (p *scorer) decode(s *codestream, w *window, c *cursor) error {
	switch plan := s.scan.plan; {
	case p.later == nil:
		return p.first.read(p, w, c, plan)
	case plan.ss == 0:
		return p.later.readMeans(p, w, c, plan)
	default:
		return p.later.readBand(p, w, c, plan, &s.history[plan.components[0].index])
	}
}

func (p *scorer) reachInterval(last bool) {
	if last {
		p.reachMarker(scanEndScore * (1 - p.discontinuity.lost/2))
		p.endScan()
	} else {
		p.reachMarker(restartScore * (1 - p.discontinuity.lost))
	}
}

// beginBlock prepares for the bytes of the next block of the disk.
func (p *scorer) beginBlock(c *cursor, join bool) {
	if join {
		p.onTrial, p.joinScore = true, 0
	}
	p.across, p.within, p.marker = 0, 0, 0
	if p.first.scanHeader != nil && (join || !p.onTrial) {
		p.first.mark(c, join)
	}
	if p.later != nil && join {
		p.later.sinceJoin = 0
	}
}

// passedJoin reports that the scan has nothing more to say about the last join.
func (p *scorer) passedJoin(c *cursor) bool {
	const enoughBlocks = 8192
	if p.later != nil {
		return p.later.sinceJoin > enoughBlocks
	}
	return p.first.scanHeader == nil || !p.first.touches(c.mcu)
}

func (p *scorer) freeze() {
	for i := range maxComponents {
		p.first.above[i].freeze()
		p.means.blocks[i].freeze()
		p.bitsUsed.blocks[i].freeze()
	}
}

// All scores are in bits.
const (
	// mostPerBlock keeps one block from outweighing all that follow it.
	mostPerBlock = 100
	// These bound what data earns by agreeing with itself: any picture of the same width does, and a drawing may not.
	mostForSelfAgreement, leastForSelfAgreement = 4, -16
	// Reaching a marker at just the right MCU or byte earns these. Later ones follow from the first.
	restartScore, scanEndScore, segmentEndScore = 9, 16, 9
)

var errMisfit = errors.New("the picture does not continue after a join")

// blockScore collects the evidence on the block that is being fed.
type blockScore struct {
	// across comes from comparing the block with what came before it, and within from comparing it with itself.
	across, within float64
	marker         float64

	// onTrial says that the last join is still being judged, and joinScore is what the blocks before this one gave it.
	onTrial   bool
	joinScore float64
}

func (t *blockScore) score() float64 {
	within := max(min(t.within, mostForSelfAgreement), leastForSelfAgreement)
	if t.across < 0 || t.onTrial && t.joinScore != 0 {
		within = min(within, 0)
	}
	return max(min(t.across+within+t.marker, mostPerBlock), -mostPerBlock)
}

func (t *blockScore) reachMarker(score float64) { t.marker = max(t.marker, score) }

// misfit returns an error once the evidence refutes the join that is on trial.
func (t *blockScore) misfit() error {
	if t.onTrial && t.joinScore+t.across < -threshold.JPEGRefutingBits {
		return errMisfit
	}
	return nil
}

// discontinuity allows for the stretches in which a true picture does not resemble itself, such as a sharp line along a
// block border. It is a two-state hidden Markov model: inside such a stretch the picture looks foreign, so the whole
// stretch costs about as much as the odds against entering it. Those odds are learned from the picture.
type discontinuity struct {
	lost          float64 // the probability of being in such a stretch
	steps, losses float64
}

// weigh turns the likelihood ratio of one step into bits.
func (p *scorer) weigh(ratio float64) float64 {
	c := &p.discontinuity
	const (
		priorLosses, priorSteps = 1.0 / 256, 1024
		recovery                = 1.0 / 48
		// Right after a join, a loss is far likelier to mean that the join is wrong.
		entryOnTrial = 1.0 / (1 << 15)
	)
	kept := (1 - c.lost) * ratio
	total := kept + c.lost
	lost := c.lost / total
	if c.lost < 0.5 && lost >= 0.5 {
		c.losses++
	}
	c.steps++
	// One loss says little, since the end of a fragment is one too.
	entry := min((priorLosses+c.losses*c.losses/(c.losses+8))/(priorSteps+c.steps), 1.0/1024)
	if p.onTrial {
		entry = min(entry, entryOnTrial)
	}
	c.lost = lost*(1-recovery) + (1-lost)*entry
	return math.Log2(total)
}
