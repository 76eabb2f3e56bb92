' Ties the PENSION formulas of each workbook that opens to this add-in. Python is not needed.
Option Explicit

Private Const FILE_NAME As String = "{{FILE_NAME}}"
Private Const OURS As String = "PENSION_"
Private Const UNBOUND As String = "_xludf."

Private WithEvents Host As Application

Public Sub Watch()
    Dim book As Workbook
    Set Host = Application
    For Each book In Workbooks
        Repair book
    Next book
End Sub

Private Sub Host_WorkbookOpen(ByVal Wb As Workbook)
    Repair Wb
End Sub

Private Sub Repair(ByVal book As Workbook)
    Dim sheet As Worksheet, wasSaved As Boolean, bound As Boolean, problems As String
    On Error GoTo done
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    ' A workbook with macros may have imported the functions itself.
    bound = Relinked(book, problems) Or book.HasVBProject
    For Each sheet In book.Worksheets
        If Not Entered(sheet, bound) Then problems = problems & "Sheet " & sheet.Name & ". "
    Next sheet
    If wasSaved And Not book.Saved Then book.Saved = True
done:
    If problems <> "" And Application.Visible Then
        MsgBox "PENSION formulas in " & book.Name & _
            " could not be tied to this add-in, and may show #NAME?. " & _
            problems & "Unprotect its sheets, save it and open it again.", _
            vbExclamation, "xlpension"
    End If
End Sub

' Whether the workbook links to the add-in. Excel keeps the path of whoever saved it.
Private Function Relinked(ByVal book As Workbook, problems As String) As Boolean
    Dim links As Variant, link As Variant, path As String
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        path = LCase$(Replace(CStr(link), "/", "\"))
        If Mid$(path, InStrRev(path, "\") + 1) = FILE_NAME Then
            Relinked = True
            If path <> LCase$(ThisWorkbook.FullName) And path <> FILE_NAME Then
                On Error Resume Next
                book.ChangeLink CStr(link), ThisWorkbook.FullName, xlLinkTypeExcelLinks
                If Err.Number <> 0 Then problems = problems & "The link to " & link & ". "
                On Error GoTo 0
            End If
        End If
    Next link
End Function

' Excel looks a bare name up when a formula is entered, and not when its file is loaded.
Private Function Entered(ByVal sheet As Worksheet, ByVal bound As Boolean) As Boolean
    Dim found As Range, area As Range, formulas As Variant, formula As String, i As Long, j As Long
    Entered = True
    Set found = Suspects(sheet, bound)
    If found Is Nothing Then Exit Function
    For Each area In found.Areas
        formulas = area.Formula
        For i = 1 To area.Rows.Count
            For j = 1 To area.Columns.Count
                If IsArray(formulas) Then formula = formulas(i, j) Else formula = formulas
                If CallsUs(formula) Then
                    If NeedsEntering(area.Cells(i, j), bound) Then
                        If Not EnteredAgain(area.Cells(i, j)) Then Entered = False
                    End If
                End If
            Next j
        Next i
    Next area
End Function

' Nothing for most sheets, and quickly. On a protected sheet one cell is enough to warn.
Private Function Suspects(ByVal sheet As Worksheet, ByVal bound As Boolean) As Range
    Dim first As Range
    On Error GoTo none
    Set first = Mention(sheet, OURS)
    If first Is Nothing Then Exit Function
    If sheet.ProtectContents Then
        Set Suspects = first
    ElseIf bound And Mention(sheet, UNBOUND & OURS) Is Nothing Then
        Set Suspects = sheet.UsedRange.SpecialCells(xlCellTypeFormulas, xlErrors)
    Else
        Set Suspects = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    End If
none:
End Function

' With the defaults of the Find dialog, which remembers them.
Private Function Mention(ByVal sheet As Worksheet, ByVal text As String) As Range
    Set Mention = sheet.UsedRange.Find(What:=text, LookIn:=xlFormulas, LookAt:=xlPart, MatchCase:=False)
End Function

Private Function NeedsEntering(ByVal cell As Range, ByVal bound As Boolean) As Boolean
    If Not cell.HasFormula Then Exit Function
    If IsBlock(cell) Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
    End If
    If Not bound Or InStr(cell.Formula, UNBOUND & OURS) > 0 Then
        NeedsEntering = True
    ElseIf IsError(cell.Value2) Then
        NeedsEntering = CStr(cell.Value2) = CStr(CVErr(xlErrName))
    End If
End Function

' A model may well have a name of its own that starts with PENSION_.
Private Function CallsUs(ByVal formula As String) As Boolean
    Dim pieces As Variant, i As Long, own As String
    pieces = Split(UCase$(formula), OURS)
    For i = 1 To UBound(pieces)
        own = Left$(pieces(i), InStr(pieces(i), "("))
        If own <> "" And InStr(FunctionNames(), " " & own) > 0 Then CallsUs = True
    Next i
End Function

Private Function FunctionNames() As String
    FunctionNames = {{FUNCTION_NAMES}}
End Function

' An array that was confirmed with Ctrl+Shift+Enter. As Object: Excel 2019 lacks HasSpill.
Private Function IsBlock(ByVal cell As Object) As Boolean
    IsBlock = cell.HasArray
    On Error Resume Next
    If IsBlock Then IsBlock = Not cell.HasSpill
End Function

Private Function EnteredAgain(ByVal cell As Object) As Boolean
    Dim formula As String, last As Range
    On Error GoTo failed
    If cell.Worksheet.ProtectContents Then Exit Function
    If IsBlock(cell) Then
        formula = cell.FormulaArray
        If Len(formula) <= 255 Then
            cell.CurrentArray.FormulaArray = Replace(formula, UNBOUND & OURS, OURS)
        Else
            ' FormulaArray takes no more, but Replace enters a formula too. Given one cell, it
            ' would go through the whole sheet, so it gets the sheet's last cell too.
            If InStr(formula, UNBOUND & OURS) > 0 Then formula = UNBOUND & OURS Else formula = OURS
            Set last = cell.Worksheet.Cells(cell.Worksheet.Rows.Count, cell.Worksheet.Columns.Count)
            Union(cell.CurrentArray, last).Replace What:=formula, Replacement:=OURS, LookAt:=xlPart, MatchCase:=True
        End If
    ElseIf CanSpill(cell) Then
        cell.Formula2 = Replace(cell.Formula2, UNBOUND & OURS, OURS)
    Else
        cell.Formula = Replace(cell.Formula, UNBOUND & OURS, OURS)
    End If
    EnteredAgain = True
failed:
End Function

Private Function CanSpill(ByVal cell As Object) As Boolean
    On Error GoTo older
    CanSpill = cell.Formula2 <> ""
older:
End Function
