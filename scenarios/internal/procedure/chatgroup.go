package procedure

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/mcx/document"
)

// InChatGroup is a [Profile] that adds the chat group, with group A's members. The user is implicitly affiliated to it.
func InChatGroup(t *bench.T, documents *document.Set) {
	chat := documents.Groups[0]
	chat.ID, chat.Name, chat.Prearranged, chat.Members = t.ID.ChatGroup, "Chat group", false, slices.Clone(chat.Members)
	documents.Groups = append(documents.Groups, chat)

	config, profile := &documents.UEConfig, &documents.UserProfile
	priority := config.Groups[0]
	priority.Group = chat.ID
	config.Groups = append(config.Groups, priority)
	profile.Groups = append(profile.Groups, document.ProfileGroup{ID: chat.ID})
	profile.ImplicitAffiliations = append(profile.ImplicitAffiliations, chat.ID)
}
