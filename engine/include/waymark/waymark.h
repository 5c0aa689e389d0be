// Waymark, an embedded graph database for path queries. This header gives the whole API.
#pragma once

#include <waymark/arrow.h>
#include <waymark/batch.h>
#include <waymark/core.h>
#include <waymark/database.h>
#include <waymark/error.h>
#include <waymark/formats.h>
#include <waymark/options.h>
#include <waymark/query_text.h>
#include <waymark/rows.h>
