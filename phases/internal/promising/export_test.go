package promising

import (
	"sherd/phases/internal/candidate"
	"sherd/phases/internal/findings"
)

const SharedExtentReads = sharedExtentReads

func ExtentAllowance(found *findings.Findings, c *candidate.Candidate) int64 {
	return unfinished{c, found}.extentAllowance()
}
