package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
)

// GroupInvite is the INVITE for a normal pre-arranged call to group A, with no implicit floor request.
func GroupInvite(t *bench.T) Table {
	return slices.Concat(Per("TS 24.379 10.1.1.2.1.1", slices.Concat(tagged(ContactTag), tagged(AcceptContactTag), []Row{
		RequestURI.IsID(t.ID.PSI),
		preferredService,
		Header("Supported").Lists("timer").Warn(),
		Header("Session-Expires").Present().Warn(),
		HeaderParam("Session-Expires", "refresher").IsToken("uac").Optional(),
		Header("Answer-Mode").IsToken("Auto").Optional().Warn(),
		Info("session-type").Is(body.SessionPrearranged),
		Info("mcptt-request-uri").IsID(t.ID.GroupA),
		clientID(t, Info("mcptt-client-id")),
		Info("mcptt-calling-user-id").Absent().Warn(),
		Info("emergency-ind").False().Optional(),
		Info("alert-ind").False().Optional(),
		Info("imminentperil-ind").False().Optional(),
		Info("broadcast-ind").False().Optional(),
	})...), Offer(t))
}

// Offer is the SDP offer of speech and floor control, with no implicit floor request.
func Offer(t *bench.T) Table {
	queueing := Queueing.Absent()
	if t.Settings.PICS.FloorRequestQueueing {
		queueing = Queueing.Present()
	}
	return Per("TS 24.379 6.2.1",
		PartTypes.Holds(body.TypeSDP+" first", func(types []string) bool {
			return len(types) > 0 && types[0] == body.TypeSDP
		}).Per("TS 24.379 6.5"),
		Audio.Given().wanting("one stream"),
		AudioTitle.Is("speech"),
		Codecs.Lists("AMR-WB/16000").Warn(),
		FloorStream.IsToken("udp MCPTT"),
		ImplicitRequest.Absent().Per("TS 24.379 6.4"),
		OfferedPriority.Between(1, 255).Optional().Per("TS 24.380 clause 14"),
		queueing.Per("pc_MCPTT_FloorRequestQueueing in the bench file").Warn(),
	)
}

// Bye leaves a call.
func Bye(call *server.Call) Table { return Per("TS 24.379 6.2.4.1", RequestURI.IsID(call.Identity)) }
