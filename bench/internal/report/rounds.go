package report

import (
	"fmt"

	"mcxbench/bench/record"
)

// Unfinished is why a case was not run, if nothing more is known.
const Unfinished = "the run ended before this case did"

// RoundFolder names the folder of the latest attempt in one round of a case, counted from 1.
func RoundFolder(id string, round int) string {
	if round == 1 {
		return id
	}
	return fmt.Sprintf("%s-round-%d", id, round)
}

// AsideFolder names the folder to which a round's nth attempt is moved when another follows.
func AsideFolder(roundFolder string, n int) string {
	return fmt.Sprintf("%s-attempt-%d", roundFolder, n)
}

// Rounds holds a case's attempts by round, oldest first. A round that was not run has none.
type Rounds [][]record.CaseResult

// Sum is a case's entry in result.json: the gravest of its rounds, each judged by its last
// attempt, with a list of all attempts. A failure stands even if its attempt was cut short.
func (rounds Rounds) Sum(notRun func() record.CaseResult) record.CaseResult {
	return rounds.sum(notRun, record.Worse)
}

func (rounds Rounds) sum(notRun func() record.CaseResult, worse func(a, b record.Verdict) record.Verdict) (sum record.CaseResult) {
	var attempts []record.Attempt
	runs, passed := 0, 0
	for round, entries := range rounds {
		for i, e := range entries {
			if !e.Finished() && e.Failed() {
				e.Verdict = record.Worse(e.Verdict, record.Fail)
			}
			superseded := i < len(entries)-1
			attempts = append(attempts, record.Attempt{
				Folder: e.Folder, Round: round + 1, Verdict: e.Verdict, Reason: e.Reason, Seconds: e.Seconds, Superseded: superseded,
			})
			if (!superseded || e.Verdict == record.Fail) && worse(sum.Verdict, e.Verdict) != sum.Verdict {
				sum = e
			}
			if !superseded && e.Finished() && e.Verdict != record.Skipped {
				if runs++; e.Verdict == record.Pass {
					passed++
				}
			}
		}
		if len(entries) == 0 && worse(sum.Verdict, record.Inconclusive) != sum.Verdict {
			sum = notRun()
		}
	}
	sum.Attempts, sum.Runs, sum.Passed = attempts, runs, passed
	return sum
}

// failFirst is [record.Worse] among runs: trouble on one bench does not hide a failure on another.
func failFirst(a, b record.Verdict) record.Verdict {
	if a == record.Fail || b == record.Fail {
		return record.Fail
	}
	return record.Worse(a, b)
}
