package jpeg

import (
	"errors"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// scanState is how far the entropy-coded data of a scan has been read.
type scanState struct {
	plan     *scanPlan // nil between scans
	cursor             // between windows, its position counts from the byte at the codestream's offset
	total    int       // MCUs in the scan
	restarts int
	start    int64 // of its entropy-coded data
}

// wholeScan is a scan that has been read, and where its entropy-coded data lies.
type wholeScan struct {
	*scanHeader
	start, end int64
}

// beginScan takes in an SOS segment, after which entropy-coded data starts.
func (s *codestream) beginScan(data []byte, start int64) error {
	header, err := parseScanHeader(data, s.frame, &s.tables)
	if err != nil {
		return err
	}
	if s.frame.lines == 0 && s.progression != (progression{}) {
		return errors.New("no DNL segment follows the first scan")
	}
	if !s.progression.add(s.frame, header) {
		return errors.New("scan does not follow from the earlier ones")
	}
	across, down := s.frame.mcuGrid(header)
	s.scan = scanState{plan: newScanPlan(s.frame, header), total: across * down, start: start}
	s.scan.beginInterval()
	if s.reader != nil {
		s.reader.beginScan(s)
	}
	return nil
}

// beginInterval resets the decoder, as at the start of a scan and after a restart marker (E.2.4).
func (s *scanState) beginInterval() {
	s.cursor = cursor{mcu: s.mcu, stop: s.total}
	if s.plan.restartInterval > 0 {
		s.stop = min(s.total, s.mcu+s.plan.restartInterval)
	}
}

// readScan reads entropy-coded data. It returns true at the end of the scan.
func (s *codestream) readScan(content core.Content) bool {
	w := windows.Get().(*window)
	defer windows.Put(w)
	for s.scan.plan != nil {
		w.load(content, s.offset)
		err := s.decode(w, &s.scan.cursor)
		if err != nil {
			return s.Fail(w.offsetOf(min(s.scan.position+7, w.limit)), err.Error())
		}
		if s.scan.mcu == s.scan.stop && (w.limit-s.scan.position)/8 > threshold.JPEGStrayBytes {
			return s.Fail(w.offsetOf(s.scan.position+7+threshold.JPEGStrayBytes*8), "scan goes on after its last MCU")
		}
		if w.marked && s.endInterval(content, w) {
			continue
		}
		if s.Status == core.Broken {
			return false
		}
		s.advance(content, w.offsetOf(s.scan.position))
		s.scan.position %= 8
		if !w.full {
			return false
		}
	}
	return true
}

func (s *codestream) decode(w *window, c *cursor) error {
	switch {
	case s.frame.arithmetic:
		c.position = w.limit
		return nil
	case s.frame.lossless:
		return c.lossless(w, s.scan.plan)
	case s.reader != nil && s.reader.takesScan(s.scan.plan.scanHeader):
		return s.reader.decode(s, w, c)
	case s.frame.progressive:
		return c.progressive(w, s.scan.plan, &s.history[s.scan.plan.components[0].index])
	}
	return c.sequential(w, s.scan.plan)
}

// advance moves over entropy-coded data that has been decoded.
func (s *codestream) advance(content core.Content, offset int64) {
	if !s.scan.plan.zerosAreData && endsBlankSector(content, s.offset, offset) {
		s.remarks |= blankSector
	}
	if s.frame.decodable() {
		s.Score += float64(offset-s.offset) * decodedByteScore
	}
	s.offset = offset
}

// endInterval checks that the marker at the end of the window is the right one in the right place, and moves on.
// It returns false if the picture is broken or the marker is not all there.
func (s *codestream) endInterval(content core.Content, w *window) bool {
	scan := &s.scan
	code, end, ok := readMarker(content, w.end)
	if !ok {
		return false
	}
	if code == dnl && s.frame.lines == 0 && !s.defineLines(content, end) {
		return false
	}
	if s.frame.arithmetic {
		scan.mcu = scan.stop
	}
	last := scan.mcu == scan.total
	switch {
	case scan.mcu != scan.stop || scan.unit != 0:
		return s.Fail(end, "marker interrupts the MCUs of a scan")
	case code.isRestart() && (scan.plan.restartInterval == 0 || code != rst0+marker(scan.restarts%8)):
		return s.Fail(end, "restart marker is out of order")
	case !code.isRestart() && !last:
		return s.Fail(end, "restart marker is missing")
	case !code.isRestart() && code != eoi && !code.hasSegment():
		return s.Fail(end, "scan ends at an illegal marker")
	case !s.checkTail(w):
		return s.Fail(end, "scan goes on after its last MCU")
	}
	s.advance(content, w.end)
	if !s.frame.arithmetic || code.isRestart() {
		s.Confirm(w.end, intervalScore)
		if s.reader != nil {
			s.reader.reachInterval(last)
		}
	}
	if code.isRestart() { // some encoders also write one after the last interval
		s.offset = end
		scan.restarts++
		scan.beginInterval()
	}
	if last {
		s.scans = append(slices.Clip(s.scans), wholeScan{scan.plan.scanHeader, scan.start, w.end})
		*scan = scanState{}
	}
	return true
}

// defineLines takes the picture's height from the DNL segment whose parameters start at offset (B.2.5).
func (s *codestream) defineLines(content core.Content, offset int64) bool {
	segment := content.Bytes(offset, 4)
	if segment == nil {
		return false
	}
	if be16(segment[2:]) == 0 {
		return s.Fail(offset+4, "DNL segment is malformed")
	}
	s.frame = new(*s.frame) // forks share the old one
	s.frame.lines = be16(segment[2:])
	across, down := s.frame.mcuGrid(s.scan.plan.scanHeader)
	s.scan.total = across * down
	s.scan.stop = min(s.scan.stop, s.scan.total)
	if s.frame.arithmetic && s.scan.mcu >= s.scan.total {
		return s.Fail(offset+4, "scan goes on after its last MCU")
	}
	return true
}

// checkTail judges what lies between the last MCU of an interval and the marker. F.1.2.3 wants only 1-bits up to the
// byte boundary. Some encoders pad with zeros, and some leave stray bytes.
func (s *codestream) checkTail(w *window) bool {
	if bits, ones := w.padding(s.scan.position); bits != ones && bits != 0 {
		return false
	}
	if w.limit-s.scan.position < 8 {
		return true
	}
	s.remarks |= strayBytes
	return !s.endsInSurplusMCUs(w)
}

// endsInSurplusMCUs reports whether the bytes after the last MCU are well-formed MCUs themselves. They are then no
// quirk: foreign data has made the count run out early.
func (s *codestream) endsInSurplusMCUs(w *window) bool {
	if s.frame.progressive {
		// A few bytes can code thousands of blocks here, and no progressive encoder is known to leave any.
		return true
	}
	skip := (*cursor).sequential
	if s.frame.lossless {
		skip = (*cursor).lossless
	}
	for trial := s.scan.cursor; ; {
		trial.stop++
		if skip(&trial, w, s.scan.plan) != nil || trial.mcu < trial.stop {
			return false
		}
		if bits, ones := w.padding(trial.position); w.limit-trial.position < 8 && bits == ones {
			return true
		}
	}
}
