package record

// Verdict is the outcome of a case, a purpose or a step.
type Verdict string

// The verdicts.
const (
	Pass         Verdict = "pass"         // every check that applies was made and held
	Fail         Verdict = "fail"         // the handset broke a check
	Inconclusive Verdict = "inconclusive" // something without a verdict did not complete, or a check could not be observed
	Error        Verdict = "error"        // the bench failed; never the handset's fault
	Skipped      Verdict = "skipped"      // not applicable to this handset or bench
	NotReached   Verdict = "not-reached"  // steps only: the case had ended before
)

var gravity = map[Verdict]int{Skipped: 1, Pass: 2, NotReached: 3, Inconclusive: 4, Fail: 5, Error: 6}

// Worse returns the graver of two verdicts: error, then fail, then inconclusive.
func Worse(a, b Verdict) Verdict {
	if gravity[b] > gravity[a] {
		return b
	}
	return a
}

// ExitCode returns the program's exit code for a run with this verdict.
func (v Verdict) ExitCode() int {
	switch v {
	case Pass:
		return 0
	case Fail:
		return 1
	case Error:
		return 4
	default:
		return 3
	}
}
