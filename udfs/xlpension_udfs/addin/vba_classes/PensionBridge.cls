' Carries cells to the Python server, and its replies back. No formula can call into a class.
Option Explicit

#If Win64 Then
Private Const MAX_CELLS As Long = {{MAX_CELLS}}
Private Const TOO_LARGE As String = "large"
#Else
Private Const MAX_CELLS As Long = {{MAX_CELLS_32_BIT}}
Private Const TOO_LARGE As String = "large32"
#End If
Private Declare PtrSafe Function FindWindow Lib "user32" Alias "FindWindowA" (ByVal className As String, ByVal title As String) As LongPtr

Private Server As New PensionServer
Private Closing As New Collection
Private WithEvents Host As Application

Public Property Get Python() As PensionServer
    Set Python = Server
End Property

Public Function Answer(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim packed() As Variant, reply As Variant, i As Long, book As Workbook
    On Error GoTo failed
    ReDim packed(0 To UBound(arguments) + 1)
    ' Excel calls again once it is ready, so this error is never what a cell keeps.
    Answer = CVErr(xlErrNA)
    If TypeName(Application.Caller) = "Range" Then
        If InFunctionWizard() Then Exit Function
        Set book = Application.Caller.Worksheet.Parent
        packed(0) = PackedCaller(Application.Caller)
    End If
    For i = 0 To UBound(arguments)
        packed(i + 1) = PackedArgument(book, arguments(i))
        If IsEmpty(packed(i + 1)) Then Exit Function
    Next i

    If Closing.Count > 0 Then ForgetClosedWorkbooks
    reply = Server.Ask("calculate", Array(functionName, packed, Empty))
    If reply(0) = "formulas" Then
        reply = Server.Ask("calculate", Array(functionName, packed, WithFormulas(reply(1))))
    ElseIf reply(0) = "ranges" Then
        SendAgain book, packed(0), reply(1)
        reply = Server.Ask("calculate", Array(functionName, packed, False))
    End If
    Select Case reply(0)
        Case "value"
            Answer = reply(1)
        Case "errors"
            Answer = WithErrors(reply(1), reply(2))
        Case Else
            Answer = CVErr(reply(1))
    End Select
    WatchWorkbooks
    Exit Function
failed:
    If functionName = "PENSION_WHY" Then
        Answer = "xlpension does not answer. " & Err.Description
    Else
        Answer = CVErr(xlErrValue)
    End If
End Function

' The toolbar alone is not enough: it is also off in Goal Seek and while a CSV file opens.
Private Function InFunctionWizard() As Boolean
    On Error GoTo unknown
    If FindWindow(vbNullString, "Function Arguments") <> 0 Or FindWindow(vbNullString, "Functieargumenten") <> 0 Then
        InFunctionWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
    End If
unknown:
End Function

Private Function PackedCaller(ByVal target As Range) As Variant
    Dim book As Workbook, block As Range
    Set book = target.Worksheet.Parent
    Set block = target
    If target.CountLarge > 1 Then
        If Spills(target.Cells(1, 1)) Then Set block = target.Cells(1, 1)
    End If
    PackedCaller = Array(book.Name, target.Worksheet.Name, target.Row, target.Column, _
        block.Rows.Count, block.Columns.Count, _
        FormulaAt(book.Name, target.Worksheet.Name, target.Row, target.Column), _
        book.Path, book.Date1904)
End Function

' As Object: Excel 2019 lacks HasSpill.
Private Function Spills(ByVal cell As Object) As Boolean
    On Error Resume Next
    Spills = cell.HasSpill
End Function

' Empty while Excel has yet to calculate a part of it. A macro has no workbook.
Private Function PackedArgument(ByVal book As Workbook, Optional given As Variant) As Variant
    Dim packed As Variant
    If IsObject(given) Then
        packed = PackedRange(given, book)
        If Not book Is Nothing And packed(6) <> "areas" And packed(6) <> TOO_LARGE Then
            If IsUncalculated(given, packed(0)) Then Exit Function
        End If
        PackedArgument = packed
    ElseIf IsMissing(given) Then
        PackedArgument = Array(Empty)
    Else
        PackedArgument = Array(given)
    End If
End Function

' Value2 keeps dates and currency as plain numbers, but reads only the first of several areas.
' In a workbook with another date system than the formula's, Value tells which numbers are dates.
Private Function PackedRange(ByVal target As Range, ByVal book As Workbook) As Variant
    Dim sheet As Worksheet, part As Range, values As Variant, dates As Variant
    Dim note As String, lastRow As Long, date1904 As Boolean
    Set sheet = target.Worksheet
    Set part = target
    If Not book Is Nothing Then date1904 = book.Date1904
    If target.Areas.Count > 1 Then
        note = "areas"
    Else
        If target.Row + target.Rows.Count - 1 = sheet.Rows.Count Then
            note = "open"
            lastRow = sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - 1
            If lastRow < target.Row Then lastRow = target.Row
            Set part = target.Resize(lastRow - target.Row + 1)
        End If
        If part.CountLarge > MAX_CELLS Then
            note = TOO_LARGE
        Else
            values = part.Value2
            If sheet.Parent.Date1904 <> date1904 Then dates = part.Value
        End If
    End If
    PackedRange = Array(values, sheet.Parent.Name, sheet.Name, target.Row, target.Column, _
        target.Rows.Count, note, dates)
End Function

Public Function PackedSheet(ByVal sheet As Worksheet) As Variant
    Dim used As Range
    Set used = sheet.UsedRange
    PackedSheet = PackedRange(sheet.Range(sheet.Cells(1, 1), used.Cells(used.Rows.Count, used.Columns.Count)), sheet.Parent)
End Function

' A formula that has been calculated is never Empty. Only columns with formulas are gone through.
Private Function IsUncalculated(ByVal target As Range, values As Variant) As Boolean
    Dim column As Range, formulas As Variant, i As Long, j As Long
    On Error GoTo hidden
    If Not IsArray(values) Then
        If IsEmpty(values) Then IsUncalculated = target.Cells(1, 1).HasFormula
        Exit Function
    End If
    If Not HasFormulas(target) Then Exit Function
    For j = 1 To UBound(values, 2)
        Set column = target.Cells(1, j).Resize(UBound(values, 1))
        formulas = Empty
        If HasFormulas(column) Then
            For i = 1 To UBound(values, 1)
                If IsEmpty(values(i, j)) Then
                    If IsEmpty(formulas) Then formulas = column.Formula
                    IsUncalculated = True
                    If IsArray(formulas) Then IsUncalculated = formulas(i, 1) <> ""
                    If IsUncalculated Then Exit Function
                End If
            Next i
        End If
    Next j
    Exit Function
hidden:
    IsUncalculated = False
End Function

Private Function HasFormulas(ByVal target As Range) As Boolean
    Dim found As Variant
    found = target.HasFormula
    If IsNull(found) Then HasFormulas = True Else HasFormulas = found
End Function

' Each row is a sheet and the cells of a handle that Python no longer knows.
Private Sub SendAgain(ByVal book As Workbook, caller As Variant, wanted As Variant)
    Dim i As Long
    On Error Resume Next
    For i = 0 To UBound(wanted, 1)
        Server.Ask "keep", Array(caller, PackedRange(book.Worksheets(CStr(wanted(i, 0))).Range(CStr(wanted(i, 1))), book))
    Next i
End Sub

' Each row of spots is a row, a column and an error number.
Private Function WithErrors(ByVal grid As Variant, ByVal spots As Variant) As Variant
    Dim i As Long
    For i = 0 To UBound(spots, 1)
        grid(spots(i, 0), spots(i, 1)) = CVErr(spots(i, 2))
    Next i
    WithErrors = grid
End Function

' Each row is a workbook, a sheet, a row, a column and room for the formula.
Private Function WithFormulas(ByVal wanted As Variant) As Variant
    Dim i As Long
    For i = 0 To UBound(wanted, 1)
        wanted(i, 4) = FormulaAt(wanted(i, 0), wanted(i, 1), wanted(i, 2), wanted(i, 3))
    Next i
    WithFormulas = wanted
End Function

' Empty text if the sheet is gone, or hides its formulas.
Private Function FormulaAt(ByVal bookName As String, ByVal sheetName As String, _
        ByVal rowNumber As Long, ByVal columnNumber As Long) As String
    On Error Resume Next
    FormulaAt = Workbooks(bookName).Worksheets(sheetName).Cells(rowNumber, columnNumber).Formula
End Function

Private Sub WatchWorkbooks()
    On Error Resume Next
    If Host Is Nothing Then Set Host = Application
End Sub

' The user may still cancel, so it is only noted.
Private Sub Host_WorkbookBeforeClose(ByVal Wb As Workbook, Cancel As Boolean)
    On Error Resume Next
    Closing.Add Array(Wb.Name, Wb), Wb.Name
End Sub

Private Sub ForgetClosedWorkbooks()
    Dim i As Long, noted As Variant
    For i = Closing.Count To 1 Step -1
        noted = Closing.Item(i)
        If Not IsOpen(noted(0), noted(1)) Then
            Closing.Remove i
            Server.Ask "forget", Array(noted(0))
        End If
    Next i
End Sub

Private Function IsOpen(ByVal bookName As String, ByVal book As Object) As Boolean
    On Error Resume Next
    IsOpen = Workbooks(bookName) Is book
End Function
