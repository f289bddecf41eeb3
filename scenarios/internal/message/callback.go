package message

import (
	"time"

	"mcxbench/bench"
	"mcxbench/mcx/body"
)

// The kinds of request in a private call's MESSAGEs. Each is followed by "-request" or "-response".
const (
	callBack          = "private-call-call-back"
	callBackCancel    = "private-call-call-back-cancel"
	remotePrivateCall = "remotely-initiated-private-call"
)

// privateMessage is what the conditions RESOURCE_LISTS and PRIVATE-CALL add to the handset's MESSAGE.
func privateMessage(clause, to string, rows ...Row) Table {
	return Per(clause, append(rows, ListEntries.AreIDs(to))...)
}

// privateOutgoing is the server's MESSAGE under the conditions ACCEPT-CONTACT-WITH-MEDIA-FEATURE-TAG and PRIVATE-CALL.
func privateOutgoing(differ func(*body.Info)) func(*Outgoing) {
	return func(m *Outgoing) {
		m.FeatureTag, m.Info.SessionType = true, new(body.SessionPrivate)
		differ(m.Info)
	}
}

// CallBackRequest is the handset's request that user B call back.
func CallBackRequest(t *bench.T) Table {
	when := Info("anyExt/time-of-request")
	return privateMessage("TS 24.379 11.1.5.2.1; TS 36.579-2 tables 6.2.12.3.3-1 and -2", t.ID.UserB,
		Info("anyExt/request-type").Is(callBack+"-request"),
		Info("anyExt/urgency-ind").Is("low", "normal", "high"),
		when.single("YYYY-MM-DDThh:mm:ss", func(got string) bool {
			_, _, ok := parseDateTime(got)
			return ok
		}),
		when.Holds("the present date and time", func(got []string) bool {
			return len(got) != 1 || mayBeNow(got[0], time.Now())
		}).Warn(),
	)
}

// CallBackCancellation is the handset's withdrawal of that request.
func CallBackCancellation(t *bench.T) Table {
	return privateMessage("TS 24.379 11.1.5.2.1; TS 36.579-2 tables 6.2.12.3.3-6 and -7", t.ID.UserB,
		Info("anyExt/request-type").Is(callBackCancel+"-request"))
}

// CallBackResponse is the handset's response to user B's request.
func CallBackResponse(t *bench.T) Table {
	return privateMessage("TS 24.379 11.1.5.2.2; TS 36.579-2 tables 6.2.13.3.3-3 to -5", t.ID.UserB,
		Info("anyExt/response-type").Is(callBack+"-response"))
}

// CallBackCancelResponse is the handset's response to user B's withdrawal.
func CallBackCancelResponse(t *bench.T) Table {
	return privateMessage("TS 24.379 11.1.5.2.2; TS 36.579-2 tables 6.2.13.3.3-8 to -10", t.ID.UserB,
		Info("anyExt/response-type").Is(callBackCancel+"-response"))
}

// User B's side of a call-back (TS 36.579-2 tables 6.2.13.3.3-2 and -7, 6.2.12.3.3-4 and -9).
var (
	RequestCallBack = privateOutgoing(func(i *body.Info) {
		i.RequestType, i.Urgency = new(callBack+"-request"), new("normal")
		i.TimeOfRequest = new(time.Now().UTC().Format(dateTime))
	})
	CancelCallBack        = privateOutgoing(func(i *body.Info) { i.RequestType = new(callBackCancel + "-request") })
	ConfirmCallBack       = privateOutgoing(func(i *body.Info) { i.ResponseType = new(callBack + "-response") })
	ConfirmCallBackCancel = privateOutgoing(func(i *body.Info) { i.ResponseType = new(callBackCancel + "-response") })
)

const dateTime = "2006-01-02T15:04:05"

// parseDateTime reads an xs:dateTime, and says whether it names its time zone.
func parseDateTime(text string) (at time.Time, zoned, ok bool) {
	if len(text) < len(dateTime) || text[len("2006-01-02T15")] != ':' { // time.Parse would take an hour of one digit
		return at, false, false
	}
	if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at, true, true
	}
	at, err := time.Parse(dateTime, text)
	return at, false, err == nil
}

// mayBeNow says whether text is the present time, in any time zone if it names none. What is no time at all is another row's concern.
func mayBeNow(text string, now time.Time) bool {
	const tolerance, zoneStep, farthestZone = 2 * time.Minute, 15 * time.Minute, 14 * time.Hour
	at, zoned, ok := parseDateTime(text)
	off := at.Sub(now)
	if !zoned && off.Abs() <= farthestZone+tolerance {
		off -= off.Round(zoneStep)
	}
	return !ok || off.Abs() <= tolerance
}
