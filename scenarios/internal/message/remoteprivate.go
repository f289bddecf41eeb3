package message

import (
	"mcxbench/bench"
	"mcxbench/mcx/body"
)

// RemotePrivateCallRequest is the handset's request that user B call user C.
func RemotePrivateCallRequest(t *bench.T) Table {
	return privateMessage("TS 24.379 11.1.7.2.1; TS 36.579-2 tables 6.2.24.3.3-1 and -2", t.ID.UserB,
		Info("mcptt-called-party-id").IsID(t.ID.UserC),
		Info("anyExt/request-type").Is(remotePrivateCall+"-request"),
		Info("anyExt/notify-remote-user").Is("true", "false", "1", "0").wanting("true or false"),
	)
}

// RemotePrivateCallResponse is the handset's report to the requester that it has called user B. The case names its table.
func RemotePrivateCallResponse(t *bench.T, table, requester string) Table {
	return privateMessage("TS 24.379 11.1.7.2.2; "+table, requester,
		Info("mcptt-called-party-id").IsID(t.ID.UserB),
		Info("anyExt/response-type").Is(remotePrivateCall+"-response"),
		Info("anyExt/remotely-initiated-call-outcome").Is("success"),
	)
}

// RequestRemotePrivateCall is the server's MESSAGE in which the requester has the handset call user B.
func RequestRemotePrivateCall(t *bench.T, requester string, notify bool) func(*Outgoing) {
	return privateOutgoing(func(i *body.Info) {
		i.CallingUserID, i.CalledPartyID = &requester, new(t.ID.UserB)
		i.RequestType, i.NotifyRemoteUser = new(remotePrivateCall+"-request"), &notify
	})
}

// ConfirmRemotePrivateCall is the server's MESSAGE in which user B reports that he has called user C.
func ConfirmRemotePrivateCall(t *bench.T) func(*Outgoing) {
	return privateOutgoing(func(i *body.Info) {
		i.CalledPartyID = new(t.ID.UserC)
		i.ResponseType, i.RemotelyInitiatedCallOutcome = new(remotePrivateCall+"-response"), new("success")
	})
}
