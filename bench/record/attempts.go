package record

import "slices"

// Plan is what a run was asked to do. A run that is resumed must have the same.
type Plan struct {
	Repeat int `json:"repeat"`
	// Benches has a digest of each bench's settings, from which none of them can be learnt.
	Benches []string `json:"benches"`
}

// Bench is what a case ran on.
type Bench struct {
	Name string `json:"name,omitempty"`
	// Simulated says that no real instrument or handset took part.
	Simulated bool   `json:"simulated,omitempty"`
	Version   string `json:"version"` // of mcxbench
	// Settings is the bench file's values that are not defaults, without secrets.
	Settings string `json:"settings"`
	Digest   string `json:"digest"` // as in [Plan]
}

// Attempt is one running of a case.
type Attempt struct {
	Folder  string  `json:"folder"` // in the run's
	Round   int     `json:"round"`  // of --repeat, from 1
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"`
	Seconds float64 `json:"seconds"`
	// Superseded marks one that was cut short or retried, so that another stands for its round.
	Superseded bool `json:"superseded,omitempty"`
}

// Finished says whether the case ran to its end, with whatever verdict.
func (r CaseResult) Finished() bool { return r.ended && !r.Interrupted && !r.NotRun }

// Failed says whether the handset broke a check, whatever happened afterwards.
func (r CaseResult) Failed() bool {
	return r.Verdict == Fail || slices.ContainsFunc(r.Steps, func(s StepResult) bool { return s.Verdict == Fail })
}
