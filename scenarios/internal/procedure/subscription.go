package procedure

import (
	"context"
	"fmt"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// topics gives each subject the name by which the user asks for it.
var topics = map[server.Subject]mmi.Topic{
	server.AffiliationStatus: mmi.Affiliations, server.AliasStatus: mmi.Aliases, server.SettingsStatus: mmi.ServiceSettings,
	server.GroupData: mmi.GroupData, server.ConferenceState: mmi.Conference,
}

// Subscribe makes the user subscribe, or subscribe again.
func Subscribe(to server.Topic) bench.Procedure {
	return User(mmi.Subscribe, string(topics[to.Subject]), to.Target)
}

// Unsubscribe makes the user end a subscription.
func Unsubscribe(from server.Topic) bench.Procedure {
	return User(mmi.Unsubscribe, string(topics[from.Subject]), from.Target)
}

// Subscription is steps 1a1 to 5 of 'MCX Subscription and Notification' (TS 36.579-1
// table 5.3.29.3-1). A handset that has subscribed by itself may do so anew,
// or renew that subscription, or send nothing; then it is that SUBSCRIBE which is judged.
func Subscription(to server.Topic, differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("SUBSCRIBE to the %s, 200, NOTIFY, 200", to.Subject), Run: func(t *bench.T) {
		initial := message.Subscribe(t, to).With(differ...)
		standing := t.MCX.Subscribed(to)
		judgeStanding := func() {
			t.Note("the handset had subscribed by itself, and that SUBSCRIBE is judged")
			t.ReportOn(standing, standing.Objections(initial.Check(standing))...)
		}
		fresh := func(m *server.Message) bool { return isSubscribe(to)(m) && !m.At.Before(t.Cue().At) }
		if standing != nil && !fresh(standing) && !waiting(t, t.Settings.Timeouts.Message, fresh) {
			judgeStanding()
			notified(t, t.MCX.Notify(to))
			return
		}
		m := awaitSubscribe(t, to, func(m *server.Message) []mcx.Finding {
			if standing != nil && m.SIP.To().Tag() != "" {
				judgeStanding()
				return message.Resubscribe(to).With(differ...).Check(m)
			}
			return initial.Check(m)
		})
		notified(t, m.Notices)
	}}
}

// Resubscription is the same steps within the subscription's dialog.
func Resubscription(to server.Topic, differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "SUBSCRIBE in the dialog, 200, NOTIFY, 200", Run: func(t *bench.T) {
		notified(t, awaitSubscribe(t, to, message.Resubscribe(to).With(differ...).Check).Notices)
	}}
}

// Desubscription is steps 1a1 to 3 of that table, with Expires 0. The last
// NOTIFY that RFC 6665 asks for is sent too, and its answer is not judged.
func Desubscription(from server.Topic, differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "SUBSCRIBE with Expires 0, 200", Run: func(t *bench.T) {
		awaitSubscribe(t, from, message.Desubscribe(from).With(differ...).Check)
	}}
}

// isSubscribe matches a SUBSCRIBE, but for those on other topics that a client sends by itself: a renewal, or one to a call's events.
func isSubscribe(to server.Topic) func(*server.Message) bool {
	return func(m *server.Message) bool {
		if m.Kind != server.Subscription || m.SIP == nil {
			return false
		}
		renewal := m.SIP.To().Tag() != "" && m.SIP.Get("Expires") != "0"
		return m.Refused || m.Topic.Is(to) || !renewal && m.Topic.Subject != server.ConferenceState
	}
}

func awaitSubscribe(t *bench.T, to server.Topic, check func(*server.Message) []mcx.Finding) *server.Message {
	// One to another topic is taken for a faulty form of it only if none to this topic follows.
	onTopic := func(m *server.Message) bool {
		return m.Kind == server.Subscription && m.Topic.Is(to) && !m.At.Before(t.Cue().At)
	}
	aside := false
	e := bench.Expected{Name: fmt.Sprint("SUBSCRIBE to the ", to.Subject), Clause: message.SubscribeClause(to.Subject), Match: isSubscribe(to)}
	e.Check = func(m *server.Message) []mcx.Finding {
		if aside = m.Routine && !onTopic(m) && waiting(t, t.Settings.Timeouts.Message, onTopic); aside {
			return nil
		}
		return check(m)
	}
	m := t.Await(e)
	if aside {
		e.Match, e.Check = onTopic, check
		m = t.Await(e)
	}
	accepted(t, m)
	judgeAlike(t, func(other *server.Message) bool {
		return other.Kind == server.Subscription && other.Topic.Is(to) && !other.At.Before(m.At)
	})
	notOvertaken(t, m, message.SubscribeClause(to.Subject))
	return m
}

// notified awaits the 200 to each of these NOTIFYs.
func notified(t *bench.T, sent *server.Notices) {
	for range sent.Count {
		accepted(t, t.Await(bench.Expected{Name: "response to NOTIFY", Clause: "RFC 6665 4.1.3", Match: func(m *server.Message) bool {
			return m.Kind == server.NotifyAnswer && m.Notices == sent
		}}))
	}
}

// judgeAlike extends a step's verdict to the other requests of its kind that the server has served in spite
// of a fault. Those that wait are reported now, and a later one is no longer passed over as routine.
func judgeAlike(t *bench.T, match func(*server.Message) bool) {
	t.MCX.Insist(match)
	for _, m := range t.MCX.TakeAll(func(m *server.Message) bool { return match(m) && m.Faulty() && !m.Refused }) {
		t.ReportOn(m, m.Findings...)
	}
}

// notOvertaken reports a SIP MESSAGE that came before m, on whose outcome it should have waited.
func notOvertaken(t *bench.T, m *server.Message, clause string) {
	if waiting(t, 0, func(other *server.Message) bool { return IsMessage(other) && other.At.Before(m.At) }) {
		t.ReportOn(m, mcx.Finding{Field: m.SIP.Method + ", time", Got: "after the MESSAGE", Want: "before it", Clause: clause})
	}
}

// waiting says whether a message that matches is in the inbox, or comes within the time, and leaves it there.
func waiting(t *bench.T, within time.Duration, match func(*server.Message) bool) (found bool) {
	ctx, cancel := context.WithTimeout(t.Context(), within)
	defer cancel()
	_, _ = t.MCX.Take(ctx, func(m *server.Message) bool { // it takes nothing, so it always ends with ctx
		if match(m) {
			found = true
			cancel()
		}
		return false
	})
	t.Must(nil)
	return found
}

// Disconnected has user C leave the call, which a NOTIFY tells the handset. The
// second procedure awaits its 200. The two belong to one run of a case.
func Disconnected() (notify, answer bench.Procedure) {
	var sent *server.Notices
	notify = bench.Procedure{Text: "NOTIFY: user C has left the call", Run: func(t *bench.T) {
		t.Trigger("the NOTIFY")
		sent = t.MCX.Disconnect(currentCall(t), t.ID.UserC)
	}}
	answer = bench.Procedure{Text: "200 to the NOTIFY", Run: func(t *bench.T) {
		stillSubscribed(t, sent, "the call's conference events", "TS 24.379 10.1.3.2")
	}}
	return notify, answer
}

// stillSubscribed is notified for news that the handset must have a subscription for.
func stillSubscribed(t *bench.T, sent *server.Notices, to, clause string) {
	if sent.Count == 0 {
		t.Stop(mcx.Finding{Field: "subscription to " + to, Got: "none", Want: "one that lasts", Clause: clause})
	}
	notified(t, sent)
}
