package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"mcxbench/bench/mmi"
)

// operator is whoever has the page open, now or before the prompt runs out.
type operator struct{ *Console }

type prompt struct {
	mmi.Prompt
	id       int
	deadline time.Time // zero if it has none
	answer   chan mmi.Answer
}

// Ask implements [mmi.Operator].
func (o operator) Ask(ctx context.Context, asked mmi.Prompt) (mmi.Answer, error) {
	p := &prompt{Prompt: asked, answer: make(chan mmi.Answer, 1)}
	p.deadline, _ = ctx.Deadline()
	o.update(func() {
		o.asked++
		p.id, o.prompts = o.asked, append(o.prompts, p)
	})
	defer o.update(func() { o.withdraw(p) })
	select {
	case answer := <-p.answer:
		return answer, nil
	case <-ctx.Done():
		return mmi.Unsure, ctx.Err()
	}
}

func (c *Console) withdraw(p *prompt) {
	c.prompts = slices.DeleteFunc(c.prompts, func(other *prompt) bool { return other == p })
}

// answer counts only for the prompt that it names, and only once.
func (c *Console) answer(id int, word string) error {
	answer, known := map[string]mmi.Answer{"yes": mmi.Yes, "no": mmi.No, "unsure": mmi.Unsure}[word]
	if !known {
		return fmt.Errorf("%q is no answer: want yes, no or unsure", word)
	}
	return c.try(func() error {
		if len(c.prompts) == 0 || c.prompts[0].id != id {
			return errors.New("that prompt is over, so the answer was not taken")
		}
		c.prompts[0].answer <- answer
		c.withdraw(c.prompts[0])
		return nil
	})
}
