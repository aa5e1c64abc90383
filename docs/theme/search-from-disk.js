// A page opened from disk may not read other pages, so its search lists the pages that match without quoting them.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
