package mmi

import (
	"context"
	"fmt"
	"time"

	"mcxbench/instruments"
)

// Operator is the person at the bench.
type Operator interface {
	// Ask shows a prompt and waits for the answer until ctx ends. It must not
	// take an answer that was meant for an earlier prompt. An error means that
	// there is no answer, and says why.
	Ask(ctx context.Context, p Prompt) (Answer, error)
}

// Prompt is something that the operator is to do, or a question about what the
// handset showed. It holds no secret.
type Prompt struct {
	Text     string
	Question bool
}

// Answer is the operator's reply to a [Prompt].
type Answer int

// The answers.
const (
	Unsure Answer = iota // cannot tell
	Yes                  // done, or seen
	No                   // cannot do it, or not seen
)

func (a Answer) String() string {
	switch a {
	case Yes:
		return "yes"
	case No:
		return "no"
	}
	return "cannot tell"
}

// ask puts a prompt, allowing extra beyond operator_timeout. why is empty if there is an answer.
func (h *Handset) ask(ctx context.Context, p Prompt, extra time.Duration) (answer Answer, why string) {
	start, limit := time.Now(), h.settings.OperatorTimeout+max(0, extra)
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	if h.operator == nil {
		why = "no operator attends this bench; bind it in [ue]"
	} else if got, err := h.operator.Ask(limited, p); err == nil {
		answer = got
	} else if limited.Err() != nil && ctx.Err() == nil {
		why = fmt.Sprintf("the operator did not answer within %v", limit)
	} else {
		why = "no answer from the operator: " + err.Error()
	}
	reply := why
	if why == "" {
		reply = answer.String()
	}
	h.env.Record(instruments.Exchange{At: start, Instrument: section, Command: "operator: " + p.Text, Reply: reply})
	return answer, why
}
